"""Liu's model: the sampler against the closed form and known truths, REML against direct search, and its trials."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

from bepcore import PilotStudy, run
from bepcore.analyses.convergence import convergence
from bepcore.analyses.crossover_model import Parameters
from bepcore.analyses.multivariate import Gibbs, Observations, bartlett
from bepcore.analyses.multivariate_reml import kronecker, restricted_fit, unstructured
from bepcore.engines.pilot.shapes.crossover.normal_trials import planned_crossover
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.crossovers import comparison, equivalent, pilot, study

SIGMA = np.array([[1.0, 0.8, 0.3], [0.8, 2.0, 0.9], [0.3, 0.9, 1.5]])
BOTH = ["AUC", "Cmax"]


def regression(size, rng):
    """Three columns on the same two regressors. β holds each column's intercept and slope."""
    regressors, group = np.array([[1, -1], [1, 0], [1, 2.0]]), np.arange(size) % 3
    design, beta = np.array([np.kron(np.eye(3), row) for row in regressors]), np.arange(6) / 4
    values = (design @ beta)[group] + rng.multivariate_normal(np.zeros(3), SIGMA, size)
    return Observations(values, group, design), regressors[group], beta


def sampled(data, prior_df, draws, chains=40):
    sampler = Gibbs(data, prior_df, chains, np.random.default_rng(2))
    sampler.run(1, 60)
    return [found.reshape(-1, *found.shape[2:]) for found in sampler.run(draws, 2)]


@pytest.mark.parametrize("prior_df", [0, 4])
def test_the_sampler_matches_the_closed_form_posterior(prior_df):
    data, x, _ = regression(18, np.random.default_rng(1))
    beta, sigma = sampled(data, prior_df, 500)
    fitted = np.linalg.lstsq(x, data.values)[0]
    scatter, df = (data.values - x @ fitted).T @ (data.values - x @ fitted), prior_df + 18 - 2
    mean = scatter / (df - 3 - 1)  # Σ is inverse Wishart, and β is matrix t
    spread = np.kron(mean, np.linalg.inv(x.T @ x))
    assert sigma.mean(axis=0) == approx(mean, abs=0.02 * mean.max())
    assert np.cov(beta.T) == approx(spread, abs=0.04 * spread.max())
    scale = np.sqrt(np.diag(spread) * (df - 4) / (df - 2))
    for draws, centre, width in zip(beta.T, fitted.T.ravel(), scale, strict=True):
        assert stats.kstest(draws, stats.t(df - 2, centre, width).cdf).statistic < 0.015
    assert stats.kstest(sigma[:, 1, 1], stats.invgamma((df - 2) / 2, scale=scatter[1, 1] / 2).cdf).statistic < 0.015


def test_it_recovers_the_truth_when_high_values_drop_out():
    rng = np.random.default_rng(3)
    data, _, truth = regression(1500, rng)
    data.values[data.values[:, 0] + rng.normal(0, 0.5, 1500) > 0.4, 1:] = np.nan
    data.values[rng.random(1500) < 0.15, 2] = np.nan
    beta, sigma = sampled(data, 0, 60, chains=8)
    assert abs(data.least_squares[2] - truth[2]) > 6 * beta[:, 2].std()  # what ignoring the dropouts would give
    assert np.all(np.abs(beta.mean(axis=0) - truth) < 3 * beta.std(axis=0))
    assert np.all(np.abs(sigma.mean(axis=0) - SIGMA) < 3 * sigma.std(axis=0))
    assert beta.std(axis=0).max() < 0.07 and sigma.std(axis=0).max() < 0.15


def test_the_diagnostics_know_a_slow_and_a_stuck_chain():
    noise = np.random.default_rng(0).normal(size=(2000, 8, 3))
    for step in range(1, len(noise)):
        noise[step, :, 1] += 0.8 * noise[step - 1, :, 1]
    noise[:, 0, 2] += 3
    r_hat, effective = convergence(noise)
    assert r_hat[:2].max() < 1.01 and r_hat[2] > 1.2
    assert effective[:2] == approx([16_000, 16_000 * 0.2 / 1.8], rel=0.15)


@pytest.mark.parametrize("df", [1, 2, 7])
def test_wisharts_of_few_degrees_of_freedom(df):
    factor = bartlett(np.random.default_rng(0), df, 3, 20_000)
    squares = (factor**2).sum(axis=2)
    assert all(stats.kstest(one, stats.chi2(df).cdf).statistic < 0.015 for one in squares.T)


def triangle(numbers, side):
    root = np.zeros((side, side))
    root[np.tril_indices(side)] = numbers
    return root @ root.T


@pytest.mark.parametrize(
    ("structure", "covariance", "start"),
    [
        (unstructured, lambda v: triangle(v, 4), np.eye(4)[np.tril_indices(4)]),
        (kronecker(2), lambda v: np.kron(triangle(v[:3], 2), np.eye(2) + np.expm1(v[3]) / 2), [1, 0, 1, 0.5]),
    ],
)
def test_reml_against_a_direct_search(structure, covariance, start):
    rng = np.random.default_rng(4)
    design = np.array([np.kron(np.eye(2), np.column_stack([np.eye(2), order])) for order in np.eye(2)])
    group = np.arange(20) % 2
    values = rng.normal(size=(20, 4)) + rng.normal(size=(20, 1))
    values[rng.random(values.shape) < 0.1] = np.nan
    seen = ~np.isnan(values.ravel())
    x, y = design[group].reshape(-1, 6)[seen], values.ravel()[seen]

    def fit(numbers):
        inverse = np.linalg.inv(np.kron(np.eye(20), covariance(numbers))[np.ix_(seen, seen)])
        beta = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        volumes = np.linalg.slogdet(x.T @ inverse @ x)[1] - np.linalg.slogdet(inverse)[1]
        return volumes + (y - x @ beta) @ inverse @ (y - x @ beta), beta

    best = minimize(lambda numbers: fit(numbers)[0], start).x
    beta, sigma = restricted_fit(Observations(values, group, design), structure)
    assert beta == approx(fit(best)[1], abs=1e-4) and sigma == approx(covariance(best), abs=1e-3)


@pytest.mark.parametrize(
    ("design", "plan"), [("2x2", "pilot"), ("partial replicate", "pilot"), ("three treatments", "2x2")]
)
def test_joint_power_against_trials_of_simulated_subjects(design, plan):
    rng, trials, n = np.random.default_rng(5), 8000, 36
    planned = comparison(study(BOTH, n=n, crossover={"planned": plan}), pilot(design, 6))
    given, periods = planned.analyses[0].grid.treatment, len(planned.analyses[0].grid.periods)
    over_periods = np.diag(np.linspace(0.06, 0.12, periods)) + 0.3
    effect, sigma = np.array([0.06, 0.08]), np.kron([[1, 0.7], [0.7, 1.2]], over_periods)
    truth = Parameters(effect[None], sigma.reshape(1, 2, periods, 2, periods))
    fits = planned_crossover(planned, planned.analyses, truth).simulate(rng, 40_000, np.array([n])).fits[0]
    found = np.array([planned.plan.rules[0].succeeds(one.shows) for one in fits])

    given = given[np.linspace(0, len(given) - 1, n).round().astype(int)]
    values = rng.multivariate_normal(np.zeros(2 * periods), sigma, (trials, n)).reshape(trials, n, 2, periods)
    values += effect[:, None] * (given == 1)[:, None]
    if plan == "2x2":
        kept = np.column_stack([np.argmax(given == code, axis=1) for code in (0, 1)])
        kept[::2] = kept[::2, ::-1]
        values, given = np.take_along_axis(values, kept[None, :, None], 3), np.take_along_axis(given, kept, 1)
    slots = given.shape[1]
    x = np.column_stack([np.repeat(np.eye(n), slots, 0), np.tile(np.eye(slots)[:, 1:], (n, 1)), given.ravel() == 1])
    beta, squares, *_ = np.linalg.lstsq(x, values.transpose(1, 3, 2, 0).reshape(len(x), -1))
    df = len(x) - x.shape[1]
    expected = equivalent(beta[-1], np.sqrt(squares / df * np.linalg.inv(x.T @ x)[-1, -1]), df).reshape(2, -1)
    assert found.mean(axis=1) == approx(expected.mean(axis=1), abs=0.02)
    assert found.all(axis=0).mean() == approx(expected.all(axis=0).mean(), abs=0.02)
    assert found.all(axis=0).mean() > found.mean(axis=1).prod() + 0.03


def test_model_and_bootstrap_agree_on_a_large_normal_pilot():
    the_study = study(BOTH, n=30, methods=["model", "bayesian-bootstrap"], trials=3000)
    model, bootstrap = run(the_study, pilot(sizes=200, lost=0.05)).rows
    assert model.assurance == approx(bootstrap.assurance, abs=0.045)
    assert model.power.median == approx(bootstrap.power.median, abs=0.03)
    for power in model.details["classical"].values():
        assert power["power"] == approx(bootstrap.power.classical, abs=0.045)


def test_the_chosen_prior_leads_and_both_are_reported():
    jeffreys, firmer = (
        run(study(n=24, crossover={"prior_df": prior}, methods=["model"], trials=2000), pilot(sizes=6)).rows[0]
        for prior in (0, "p+1")
    )
    assert [prior["prior_df"] for prior in jeffreys.details["priors"]] == [0, 3]
    assert (jeffreys.assurance, firmer.assurance) == tuple(
        row.details["priors"][place]["assurance"] for place, row in enumerate((jeffreys, firmer))
    )
    assert firmer.assurance > jeffreys.assurance + 0.04  # a larger ν₀ shrinks the variances


def test_too_few_subjects_leave_the_bootstrap_standing():
    result = run(study(BOTH, methods=["bayesian-bootstrap", "model"], trials=200), pilot("replicate", 5))
    bootstrap, model = result.rows
    assert bootstrap.assurance > 0 and model.assurance is None
    assert any("needs at least 12 subjects with every value, and the pilot has 10" in one for one in result.warnings)


def test_an_endpoint_that_follows_from_another_is_named_as_the_cause():
    frame = pilot().assign(Cmax=lambda own: 2 * own.AUC)
    result = run(study(BOTH, methods=["bootstrap", "model"], trials=50), frame)
    assert any("follows exactly from the others" in warning for warning in result.warnings)


def test_the_example_shows_lius_table():
    values = EXAMPLES["Crossover bioequivalence, after Liu (simulated)"]
    result = run(PilotStudy(**values | {"trials": 400, "sizes": [200]}), example_files())
    table = next(exhibit for exhibit in result.exhibits if exhibit.title == "Assurance and power by each method")
    assert [line[0] for line in table.rows] == ["T1", "T2"] and len(table.columns) == 8
    assert all(0 < cell <= 1 for line in table.rows for cell in line[1:])
    assert table.rows[0][3] == result.rows[0].assurance and table.rows[0][1] == result.rows[3].assurance
    assert any("5 of the 36 pilot subjects" in note for note in result.notes)
    assert all(prior["r_hat"] < 1.05 for prior in result.rows[3].details["priors"])
    assert not any("mixed slowly" in warning for warning in result.warnings)
