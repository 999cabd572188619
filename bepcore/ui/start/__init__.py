"""The Start page: a few plain questions, and the clean study that their answers make."""
