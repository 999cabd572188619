"""The conjugate normal linear model, with one prior to generate the trial and another to analyse it.

`reduction` boils any model down to its sufficient statistics, so that no cost grows with n. `exact` puts it in the
terms of the normal-theory core. Only an unknown variance with an informative analysis prior needs `sampled`.
"""

from bepcore.engines.context import Context
from bepcore.engines.linear_model.figures import Computed, computed
from bepcore.engines.linear_model.reduction import reduce
from bepcore.study.linear_model import LinearModelStudy


def compute(study: LinearModelStudy, context: Context) -> Computed:
    return computed(study, [reduce(study.model, study.design_prior, study.analysis_prior)], context)
