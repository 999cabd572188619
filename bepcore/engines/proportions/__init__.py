"""A yes-or-no outcome, exactly: the chances of all the tables that succeed are added up.

`rules` judges one table, `region` finds all that succeed without visiting each, and `counts` gives their chances.
`history` turns earlier control arms into a prior, and `borrowing` says what that saves and costs.
"""

from bepcore.engines.proportions.figures import compute

__all__ = ["compute"]
