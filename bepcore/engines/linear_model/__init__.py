"""The conjugate normal linear model, with one prior to generate the trial and another to analyse it.

`reduction` boils any model down to its sufficient statistics, so that no cost grows with n. `exact` puts it in the
terms of the normal-theory core. Only an unknown variance with an informative analysis prior needs `sampled`.
"""

from bepcore.engines.linear_model.answer import run

__all__ = ["run"]
