"""Simulated crossover pilots, their studies, and plain one-trial-at-a-time routes to compare with."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import stats
from scipy.optimize import minimize_scalar

from bepcore import PilotStudy
from bepcore.engines.pilot.prepare.setup import prepare

COLUMNS = {name: name for name in ("subject", "period", "sequence")}
EQUIVALENCE = {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [0.8, 1.25]}
TESTED = "C(treatment, Treatment('R'))[T.T]"
TERMS = "C(period) + C(treatment, Treatment('R'))"
DESIGNS = {
    "2x2": ["RT", "TR"],
    "replicate": ["RTRT", "TRTR"],
    "partial replicate": ["RRT", "RTR", "TRR"],
    "three treatments": ["RST", "RTS", "SRT", "STR", "TRS", "TSR"],
    "Balaam": ["RR", "RT", "TR", "TT"],
    "incomplete blocks": ["RS", "SR", "RT", "TR", "ST", "TS"],
}


def pilot(design="2x2", sizes=12, lost=0.0, seed=0, sd=0.25, between=0.5, trend=0.1):
    """Two correlated lognormal endpoints. `sizes` are the subjects of each sequence; `lost` of the rows are dropped."""
    rng = np.random.default_rng(seed)
    orders = np.repeat(DESIGNS[design], np.resize(sizes, len(DESIGNS[design])))
    frame = pd.DataFrame(
        [(i + 1, order, k + 1, given) for i, order in enumerate(orders) for k, given in enumerate(order)],
        columns=["subject", "sequence", "period", "treatment"],
    )
    mean = 4 + trend * frame.period + frame.treatment.map({"R": 0, "T": 0.05, "S": -0.1})
    root = np.linalg.cholesky([[1, 0.6], [0.6, 1]]).T
    own = between * rng.normal(size=(len(orders), 2))[frame.subject - 1] + sd * rng.normal(size=(len(frame), 2))
    frame[["AUC", "Cmax"]] = np.exp(mean.to_numpy()[:, None] + own @ root)
    return frame[rng.random(len(frame)) >= lost].reset_index(drop=True)


def study(columns=("AUC",), subjects=None, tests=("T",), transform="log", crossover=None, **changes):
    values = {
        "n": 36,
        "arms": {"column": "treatment", "control": "R", "treatments": tests},
        "crossover": COLUMNS | (crossover or {}),
        "endpoints": [
            {"analysis": "crossover", "column": column, "transform": transform, "subjects": subjects}
            for column in columns
        ],
        "success": EQUIVALENCE,
        **changes,
    }
    return PilotStudy(**{"sizes": [values["n"]], **values})


def comparison(the_study, frame):
    return prepare(the_study, frame).comparisons[0]


def equivalent(estimate, se, df):
    return np.abs(estimate) + stats.t.ppf(0.95, df) * se < np.log(1.25)


def two_by_two(first, second):
    """Whether each 2×2 shows equivalence, from its two sequences' test less reference: [trial, subject, endpoint].

    NaN is a subject without both values.
    """
    counts = [np.sum(~np.isnan(one), axis=1) for one in (first, second)]
    df = sum(counts) - 2
    squares = sum(np.nanvar(one, axis=1) * count for one, count in zip((first, second), counts, strict=True))
    estimate = (np.nanmean(first, axis=1) + np.nanmean(second, axis=1)) / 2
    return equivalent(estimate, np.sqrt(squares / df * (1 / counts[0] + 1 / counts[1])) / 2, df).all(axis=1)


def anova(frame):
    fit = smf.ols(f"np.log(AUC) ~ C(subject) + {TERMS}", frame).fit()
    return fit.params[TESTED], fit.bse[TESTED], fit.df_resid, fit.scale


def reml(frame):
    """With the whole covariance matrix written out."""
    model = smf.ols(f"np.log(AUC) ~ C(sequence) + {TERMS}", frame)
    x, y, at = model.exog, model.endog, model.exog_names.index(TESTED)
    same = np.equal.outer(*[frame.subject.to_numpy()] * 2)

    def fit(log_ratio):
        inverse = np.linalg.inv(np.eye(len(y)) + np.expm1(log_ratio) * same)
        covariance = np.linalg.inv(x.T @ inverse @ x)
        beta = covariance @ x.T @ inverse @ y
        variance = (y - x @ beta) @ inverse @ (y - x @ beta) / (len(y) - len(beta))
        volumes = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(covariance)[1]
        deviance = (len(y) - len(beta)) * np.log(variance) - volumes
        return deviance, beta[at], np.sqrt(variance * covariance[at, at]), variance

    return fit(minimize_scalar(lambda u: fit(u)[0], bounds=(0, 15), method="bounded", options={"xatol": 1e-9}).x)[1:]


def grid(frame, columns):
    """The logs as [subject, period, endpoint], and each subject's sequence."""
    logs = [np.log(frame.pivot(index="subject", columns="period", values=column)) for column in columns]
    return np.dstack(logs), frame.groupby("subject").sequence.first().to_numpy()


def populations(rng, method, size, trials):
    if method == "bayesian-bootstrap":
        return rng.dirichlet(np.ones(size), trials)
    even = np.full(size, 1 / size)
    return rng.multinomial(size, even, trials) / size if method == "double-bootstrap" else np.tile(even, (trials, 1))


def subjects_from(rng, chances, count):
    return (rng.random((len(chances), count, 1)) > np.cumsum(chances, axis=1)[:, None, :-1]).sum(axis=2)


def cut_trials(frame, columns, method, n, trials):
    """The verdicts of 2×2 trials of T and R. Each sequence's name spells its order, a letter a period."""
    rng, (logs, sequence) = np.random.default_rng(6), grid(frame, columns)
    for place, column in enumerate(columns):
        fit = smf.ols(f"np.log({column}) ~ C(subject) + {TERMS}", frame).fit()
        logs[:, 1:, place] -= fit.params.filter(like="period").to_numpy()
    given = np.array([list(order) for order in sequence])
    able = np.flatnonzero((given == "T").any(axis=1) & (given == "R").any(axis=1))
    drawn = able[subjects_from(rng, populations(rng, method, len(able), trials), n)]
    test, reference = (
        logs[drawn, np.argmax((given[drawn] == name) * rng.random(given[drawn].shape), axis=2)] for name in "TR"
    )
    return two_by_two(*np.split(test - reference, 2, axis=1))
