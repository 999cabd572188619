"""Each batched fit against a library that is given the trial's rows one by one."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from lifelines import CoxPHFitter
from scipy import optimize, special, stats
from statsmodels.duration.survfunc import survdiff
from statsmodels.stats.proportion import proportion_confint

from bepcore import run
from bepcore.analyses.harmonic import reciprocal_sums
from tests.pilots import ENDPOINTS, HIGHER, built, expanded, pilot, study

TERMS = {"covariates": ["x", "site"]}


def arms(trial, column):
    return trial[column][trial.treated == 1].dropna(), trial[column][trial.treated == 0].dropna()


def t_test(trial, equal, change=lambda values: values):
    treated, control = map(change, arms(trial, "y"))
    found = stats.ttest_ind(treated, control, equal_var=equal)
    difference = treated.mean() - control.mean()
    return difference, difference / found.statistic, found.pvalue


def term(fit, name="treated"):
    return fit.params[name], fit.bse[name], fit.pvalues[name]


def wilcoxon(trial, column):
    treated, control = arms(trial, column)
    found = stats.mannwhitneyu(treated, control, method="asymptotic")
    return found.statistic / (len(treated) * len(control)) - 0.5, None, found.pvalue


def table_test(trial, test):
    treated, control = arms(trial, "event")
    return treated.mean() - control.mean(), None, test(pd.crosstab(trial.treated, trial.event)).pvalue


def glm(trial, formula, family, **options):
    return term(smf.glm(formula, trial, family=family, **options).fit(tol=1e-12))


def negative_binomial(trial, formula):
    found = smf.negativebinomial(formula, trial, exposure=trial.exposure).fit(disp=0, maxiter=500, gtol=1e-9)
    return glm(trial, formula, sm.families.NegativeBinomial(alpha=found.params["alpha"]), exposure=trial.exposure)


def cox(trial, formula):
    fit = CoxPHFitter().fit(trial, "time", "event", formula=formula, fit_options={"precision": 1e-10})
    return tuple(fit.summary.loc["treated", ["coef", "se(coef)", "p"]])


def log_rank(trial, strata=None):
    return None, None, survdiff(trial.time, trial.event, trial.treated, strata=strata and trial[strata])[1]


SECOND_OPINIONS = [
    ("t-test", {}, lambda trial: t_test(trial, True)),
    ("t-test", {"transform": "log"}, lambda trial: t_test(trial, True, np.log)),
    ("welch", {"transform": "sqrt"}, lambda trial: t_test(trial, False, np.sqrt)),
    ("ancova", TERMS, lambda trial: term(smf.ols("y ~ treated + x + site", trial).fit())),
    (
        "ancova",
        {"covariates": ["grade"], "categorical": ["grade"]},
        lambda trial: term(smf.ols("y ~ treated + C(grade)", trial).fit()),
    ),
    ("wilcoxon", {}, lambda trial: wilcoxon(trial, "y")),
    ("wilcoxon", {"column": "grade"}, lambda trial: wilcoxon(trial, "grade")),
    ("chi-square", {}, lambda trial: table_test(trial, lambda table: stats.chi2_contingency(table, correction=False))),
    ("fisher", {}, lambda trial: table_test(trial, stats.fisher_exact)),
    ("logistic", {}, lambda trial: glm(trial, "event ~ treated", sm.families.Binomial())),
    ("logistic", TERMS, lambda trial: glm(trial, "event ~ treated + x + site", sm.families.Binomial())),
    (
        "poisson",
        {**TERMS, "exposure": "exposure"},
        lambda trial: glm(trial, "count ~ treated + x + site", sm.families.Poisson(), exposure=trial.exposure),
    ),
    ("negative-binomial", {"exposure": "exposure"}, lambda trial: negative_binomial(trial, "spread ~ treated")),
    (
        "negative-binomial",
        {**TERMS, "exposure": "exposure"},
        lambda trial: negative_binomial(trial, "spread ~ treated + x + site"),
    ),
    ("log-rank", {}, log_rank),
    ("log-rank", {"covariates": ["site"]}, lambda trial: log_rank(trial, "site")),
    ("cox", {}, lambda trial: cox(trial, "treated")),
    ("cox", TERMS, lambda trial: cox(trial, "treated + x + site")),
]


@pytest.mark.filterwarnings("ignore:Maximum Likelihood")
@pytest.mark.parametrize(("name", "keys", "second_opinion"), SECOND_OPINIONS)
def test_weights_give_what_repeated_rows_give(name, keys, second_opinion):
    frame = pilot()
    frame.loc[[3, 50], "y"] = np.nan
    analysis, sample, units = built(study(name, keys), frame)
    rng = np.random.default_rng(1)
    weights = np.vstack([sample.count, *(rng.poisson(sample.count * mean) for mean in (1, 2, 5))])
    together = analysis.fit(weights)
    assert together.converged.all()
    for place, row in enumerate(weights):
        found = together.estimate[place], together.se[place], analysis.fit(row[None, :]).p()[0]
        for ours, theirs in zip(found, second_opinion(expanded(units, row)), strict=True):
            assert theirs is None or ours == pytest.approx(theirs, rel=3e-4, abs=1e-7)


@pytest.mark.parametrize("name", ENDPOINTS)
def test_a_verdict_agrees_with_the_p_value(name):
    analysis, sample, _ = built(study(name), pilot(effect=0.2))
    rng = np.random.default_rng(2)
    chances = [sample.count[sample.stratum == arm] / 40 for arm in (0, 1)]
    weights = np.hstack([rng.multinomial(50, chance, 150) for chance in chances]).astype(float)
    fits = analysis.fit(weights)
    p = np.array([analysis.fit(row[None, :]).p()[0] for row in weights])
    assert 0 < (p < 0.2).mean() < 1
    for side in (1, -1):
        assert np.array_equal(fits.shows(0.0, side, 0.1), (p < 0.2) & (side * fits.estimate > 0))


@pytest.mark.parametrize("name", ENDPOINTS)
def test_type_one_error_on_identical_arms(name):
    arm = pilot(150, effect=0).iloc[:150]
    arm["count"] = stats.poisson.ppf((np.arange(150) + 0.5) / 150, 3)  # exactly as dispersed as Poisson
    frame = pd.concat([arm, arm.assign(arm="T")])
    either = HIGHER | {"better": "either"}
    row = run(study(name, n=200, trials=4000, methods=["bootstrap"], success=either), frame).rows[0]
    assert (0.03 if name == "fisher" else 0.038) < row.assurance < 0.064
    assert row.ceiling == pytest.approx(0.05)
    assert row.parts.false_positive == row.assurance


def test_farrington_manning_against_a_margin_and_its_interval():
    analysis, sample, units = built(study("farrington-manning"), pilot())
    treated, control = arms(expanded(units, sample.count), "event")
    counts = treated.sum(), len(treated), control.sum(), len(control)
    fits = analysis.fit(sample.count[None, :])

    def z(margin):
        """With the rates under the null found by search rather than by the cubic."""

        def deviance(rate):
            return -stats.binom.logpmf(counts[0], counts[1], rate + margin) - stats.binom.logpmf(*counts[2:], rate)

        bounds = max(0, -margin) + 1e-6, min(1, 1 - margin) - 1e-6
        rate = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-10}).x
        variance = (rate + margin) * (1 - rate - margin) / counts[1] + rate * (1 - rate) / counts[3]
        return (treated.mean() - control.mean() - margin) / np.sqrt(variance)

    p = stats.norm.sf(z(-0.1))
    assert fits.shows(-0.1, 1, p * 1.001)[0] and not fits.shows(-0.1, 1, p * 0.999)[0]
    assert [z(limit[0]) for limit in fits.interval(0.025)] == pytest.approx([1.959964, -1.959964], abs=1e-5)


@pytest.mark.parametrize(("name", "method"), [("chi-square", "wilson"), ("fisher", "beta")])
def test_one_arm_against_a_reference_rate(name, method):
    frame = pilot()
    fit = run(study(name, {"reference": 0.45}, arms=None, trials=10), frame).fits[0]
    x, n = frame.event.sum(), len(frame)
    p = (
        stats.chisquare([x, n - x], [0.45 * n, 0.55 * n]).pvalue
        if method == "wilson"
        else stats.binomtest(x, n, 0.45).pvalue
    )
    assert (fit.estimate, fit.p) == pytest.approx((x / n - 0.45, p))
    assert (fit.low + 0.45, fit.high + 0.45) == pytest.approx(proportion_confint(x, n, method=method))


def test_one_arm_against_a_reference_value_on_the_log_scale():
    frame = pilot()
    fit = run(study("t-test", {"reference": 10, "transform": "log"}, arms=None, trials=10), frame).fits[0]
    assert fit.p == pytest.approx(stats.ttest_1samp(np.log(frame.y), np.log(10)).pvalue)


@pytest.mark.parametrize(
    ("name", "formula", "second_opinion"),
    [
        ("ancova", "y", lambda trial, formula: term(smf.ols(formula, trial).fit())),
        ("logistic", "event", lambda trial, formula: glm(trial, formula, sm.families.Binomial())),
        ("cox", "", lambda trial, formula: cox(trial, formula.removeprefix(" ~ "))),
    ],
)
@pytest.mark.parametrize("absent", ["a", "b", "c"])
def test_a_category_that_a_trial_lacks_is_dropped(name, formula, second_opinion, absent):
    analysis, sample, units = built(study(name, {"covariates": ["site"]}), pilot())
    weights = sample.count * (units.site != absent).to_numpy()
    fits = analysis.fit(weights[None, :])
    expected = second_opinion(expanded(units, weights), f"{formula} ~ treated + site")
    assert (fits.estimate[0], fits.se[0], fits.p()[0]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["logistic", "cox", "poisson", "negative-binomial"])
def test_separation_fails_only_when_it_is_the_treatments(name):
    keys = {"covariates": ["site"]} | ({"column": "event"} if "event" not in ENDPOINTS[name] else {})
    analysis, sample, units = built(study(name, keys), pilot())
    event = units.event.to_numpy() == 1
    in_arm, in_site = (sample.count * ~(event & where.to_numpy()) for where in (units.arm == "T", units.site == "b"))
    without_site = sample.count * (units.site != "b").to_numpy()
    fits = analysis.fit(np.array([in_arm, in_site, without_site, 0 * sample.count]))
    assert fits.converged.tolist() == [False, True, True, False]
    assert (fits.estimate[1], fits.se[1]) == pytest.approx((fits.estimate[2], fits.se[2]), rel=1e-4)


def test_counts_that_vary_little_give_the_poisson_fit():
    frame = pilot().assign(spread=lambda frame: 3 + frame.event)
    poisson, negative = (
        run(study(name, {"column": "spread"}, trials=50), frame) for name in ("poisson", "negative-binomial")
    )
    assert negative.fits[0].se == pytest.approx(poisson.fits[0].se, rel=1e-4)
    assert negative.rows[0].failed_fits == 0


@pytest.mark.parametrize("name", ["t-test", "welch", "ancova"])
@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e7)])
def test_units_and_offsets_change_nothing(name, factor, offset):
    frame = pilot()
    plain, changed = (run(study(name, trials=300), data) for data in (frame, frame.assign(y=frame.y * factor + offset)))
    assert changed.fits[0].p == pytest.approx(plain.fits[0].p, rel=1e-6)
    assert (changed.rows[0].assurance, changed.rows[0].ceiling) == (plain.rows[0].assurance, plain.rows[0].ceiling)


def test_reciprocal_sums_match_polygamma():
    first, terms = np.meshgrid([0.01, 1, 2.5, 40, 1e4], [0, 0.3, 1, 17, 5000])
    plain, squared = reciprocal_sums(first, terms)
    assert plain == pytest.approx(special.digamma(first + terms) - special.digamma(first), rel=1e-7)
    assert squared == pytest.approx(special.polygamma(1, first) - special.polygamma(1, first + terms), rel=1e-7)
