"""Two proportions, exactly: the chances of all the tables that succeed are added up.

`rules` judges one table, `region` finds all that succeed without visiting each, and `counts` gives their chances.
"""

from bepcore.engines.proportions.figures import compute

__all__ = ["compute"]
