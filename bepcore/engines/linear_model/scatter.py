"""Possible trials under an informative analysis prior, for the picture only."""

import numpy as np

from bepcore.engines.linear_model.reduction import Reduced
from bepcore.figures import SCATTER_POINTS, Scatter
from bepcore.study.success import Rule

_SEED = 1


def possible_trials(model: Reduced, rule: Rule, n: int) -> Scatter:
    random, size = np.random.default_rng(_SEED), np.array([float(n)])
    post, sigma = model.posterior(size), np.full(SCATTER_POINTS, model.sigma)
    if model.sigma_df:
        sigma /= np.sqrt(random.chisquare(model.sigma_df, SCATTER_POINTS) / model.sigma_df)
    truth = random.standard_normal((SCATTER_POINTS, len(model.effect_root)))
    noise = random.standard_normal((SCATTER_POINTS, model.rank))
    data = post.offset + sigma[:, None] * (truth @ post.spread[0].T + noise)
    squares = np.ones(SCATTER_POINTS)
    if model.analysis_variance:
        residuals = sigma**2 * random.chisquare(model.residual_df(size)[0], SCATTER_POINTS)
        squares = 2 * model.analysis_variance.scale + residuals + np.square(data @ post.conflict[0]).sum(axis=1)
    mean, width = post.start + data @ post.gain[0], np.sqrt(post.variance * squares)
    wins = rule.succeeds(lambda boundary, side, level: side * (mean - boundary) > model.critical(size, level) * width)
    true = model.effect_mean + sigma * (truth @ model.effect_root)
    return Scatter(true, post.start + data @ post.estimator[0], np.where(wins, rule.classify(true), -1))
