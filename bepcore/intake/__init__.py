"""Bytes to table, and table to checked pilot arrays."""
