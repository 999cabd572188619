"""Populations and their trials, in chunks, reduced to tallies."""
