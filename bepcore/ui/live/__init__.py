"""Controls for numbers, and an answer that follows a slider while it is held."""
