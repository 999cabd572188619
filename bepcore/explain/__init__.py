"""Figures to sentences, tables and plots. Each kind's module has `explain`, `protocol` and `METHODS`."""
