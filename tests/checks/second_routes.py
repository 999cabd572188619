"""The expected values of the pilot checks, by routes that share no code with bepcore."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from lifelines import CoxPHFitter
from lifelines.statistics import logrank_test
from scipy import stats

from bepcore.examples.pilot import DATA_FOLDER


def _read(name, treatment, control):
    table = pd.read_csv(DATA_FOLDER / f"simulated-{name}.csv")
    table = table[table.arm.isin([treatment, control])]
    return table.assign(treated=(table.arm == treatment).astype(int))


def _scores():
    table = _read("symptom-scores", "test", "conventional")
    return [table.score[table.treated == arm].to_numpy(float) for arm in (1, 0)]


def _wald(fit):
    return {"estimate": fit.params["treated"], "se": fit.bse["treated"]}


def fits():
    """By analysis: figures of the example's own fit."""
    pressure = _read("blood-pressure", "high dose", "placebo")
    response = _read("response", "active", "placebo").dropna()
    counts = _read("exacerbations", "active", "placebo")
    times = _read("progression", "experimental", "standard").eval("event = status == 'progressed'")
    rates = {"formula": "exacerbations ~ treated", "data": counts, "exposure": counts.years}
    spread = smf.negativebinomial(**rates).fit(method="newton", tol=1e-12, disp=False).params["alpha"]
    cox = CoxPHFitter().fit(times[["months", "event", "treated"]], "months", "event", fit_options={"precision": 1e-12})
    one, other = (times[times.treated == arm] for arm in (1, 0))
    logit = smf.logit("yes ~ treated + severity", response.assign(yes=1 * (response.responder == "yes")))
    return {
        "t-test": {"p": stats.ttest_ind(*_scores()).pvalue},
        "welch": {"p": stats.ttest_ind(*_scores(), equal_var=False).pvalue},
        "wilcoxon": {"p": stats.mannwhitneyu(*_scores(), method="asymptotic").pvalue},
        "ancova": _wald(smf.ols("systolic ~ treated + baseline", pressure).fit()),
        "logistic": _wald(logit.fit(disp=False)),
        "poisson": _wald(smf.poisson(**rates).fit(disp=False)),
        "negative-binomial": _wald(smf.glm(**rates, family=sm.families.NegativeBinomial(alpha=spread)).fit()),
        "cox": {"estimate": cox.params_["treated"], "se": cox.standard_errors_["treated"]},
        "log-rank": {"p": logrank_test(one.months, other.months, one.event, other.event).p_value},
    }


def t_test_assurance(method, trials, n=150):
    """Whole trials, drawn patient by patient and tested by SciPy. Lower is better, at a two-sided 5%."""
    rng, arms = np.random.default_rng(7), _scores()
    df = sum(map(len, arms)) - 2
    sd = np.sqrt(sum(arm.var() * len(arm) for arm in arms) / rng.chisquare(df, (trials, 1)))

    def patients(arm):
        if method == "model":
            return rng.normal(rng.normal(arm.mean(), sd / np.sqrt(len(arm))), sd, (trials, n))
        if method == "bootstrap":
            return rng.choice(arm, (trials, n))
        return np.array([rng.choice(arm, n, p=shares) for shares in rng.dirichlet(np.ones(len(arm)), trials)])

    return np.mean(stats.ttest_ind(*map(patients, arms), axis=1, alternative="less").pvalue < 0.025)


def planned_programme(trials, n=150):
    """Each figure of `checks/pilot/plans.py` by its JSON path, from whole programmes drawn patient by patient."""
    rng, arms = np.random.default_rng(8), _scores()
    shares = [rng.dirichlet(np.ones(len(arm)), trials) for arm in arms]

    def patients(size):
        drawn = [np.array([rng.choice(arm, size, p=one) for one in own]) for arm, own in zip(arms, shares, strict=True)]
        return [np.ma.masked_array(arm, rng.random(arm.shape) < 0.1) for arm in drawn]

    def below(trial, size, effect):
        """The one-sided p-value for an effect below this one."""
        treated, control = ((arm.mean(1), arm.std(1, ddof=1), arm.count(1)) for arm in (one[:, :size] for one in trial))
        shifted = treated[0] - effect, *treated[1:]
        return stats.ttest_ind_from_stats(*map(np.asarray, (*shifted, *control)), alternative="less").pvalue

    trial, levels = patients(n), stats.norm.sf([2.9626, 1.9686])  # rpact's boundaries
    futile, early = below(trial, n // 2, 0) > 0.5, below(trial, n // 2, 0) < levels[0]
    on = ~futile & ~early
    success = early | (on & (below(trial, n, 0) < levels[1]))
    go = early | (on & (below(trial, n, -10) <= 0.2) & (below(trial, n, -25) <= 0.9))
    found = {"assurance": success, "looks.0.success": early, "looks.0.futility": futile, "decision.go": go}
    found["next.overall"] = go & (below(patients(2 * n), 2 * n, 0) < 0.025)
    skeptic = stats.norm.pdf(shares[0] @ arms[0] - shares[1] @ arms[1], 0, 15)
    return {
        f"results.{row}.{key}": np.average(happened, weights=weights)
        for row, weights in enumerate([None, skeptic])
        for key, happened in found.items()
    }
