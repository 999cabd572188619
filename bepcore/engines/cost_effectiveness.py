"""Net monetary benefit: a linear model of each arm's mean effect and mean cost (O'Hagan and Stevens)."""

import numpy as np

from bepcore.engines.context import Context
from bepcore.engines.linear_model.figures import Computed, computed
from bepcore.engines.linear_model.reduction import Reduced, reduce
from bepcore.study.cost_effectiveness import COEFFICIENTS, CostEffectivenessStudy
from bepcore.study.linear_model import Model


def model_at(study: CostEffectivenessStudy, price: float) -> Reduced:
    # Built unchecked: a checked study gives a sound model, even if a squared SD is past what may be typed.
    model = Model.model_construct(
        rows=np.eye(4).tolist(),
        covariance=np.diag(np.square([study.effect_sd, study.cost_sd] * 2)).tolist(),
        allocation=(1, 1, study.ratio, study.ratio),
        contrast=(-price, 1, price, -1),
    )
    return reduce(
        model, study.design_prior, study.analysis_prior, COEFFICIENTS.index("Treatment effect") if price else None
    )


def compute(study: CostEffectivenessStudy, context: Context) -> Computed:
    return computed(study, [model_at(study, price) for price in study.willingness_to_pay], context)
