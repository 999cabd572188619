"""Tallies to assurance, the law of power and the required n, and the reasons to doubt them."""
