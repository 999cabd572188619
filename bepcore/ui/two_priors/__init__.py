"""The controls of the four pages on which one prior generates the trial and another analyses it."""
