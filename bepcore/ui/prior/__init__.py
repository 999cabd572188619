"""The controls of the Priors page."""
