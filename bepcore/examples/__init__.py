"""The worked examples that the pages open on. All their data are simulated."""
