"""What is saved beside the study file: a set of scenarios, a bundle with data, and a link.

Each form carries a format number, and whatever one release writes, every later one must open.
"""
