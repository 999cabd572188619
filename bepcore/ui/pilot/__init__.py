"""The controls of the Pilot data page."""
