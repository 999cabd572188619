"""Every input of a study as a frozen, validated value, and the study file."""
