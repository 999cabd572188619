"""Rows to samples and comparisons. Whatever is wrong with the study or its data is refused here."""
