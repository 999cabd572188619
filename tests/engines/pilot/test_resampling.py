"""Whichever way the weights are drawn, they have the moments of the method's own law."""

from dataclasses import replace

import numpy as np
import pytest

from bepcore.engines.pilot.simulate.resampling import Pool

TRIALS = 20_000


def pool(count, dirichlet=0.0, pilot=None, shares=(1.0,)):
    count = np.array(count, dtype=float)
    zeros = np.zeros(len(count), dtype=int)
    return Pool(count, zeros, zeros if pilot is None else np.array(pilot), np.array(shares), dirichlet)


@pytest.mark.parametrize("method", ["bayesian-bootstrap", "double-bootstrap", "bootstrap"])
@pytest.mark.parametrize(
    ("count", "dirichlet"), [([3, 1, 1, 0, 2, 1, 1, 1, 1, 1], 0), ([3, 1, 1, 0, 2, 1, 1, 1, 1, 1], 2), ([90, 40], 0)]
)
def test_moments_of_trials_and_their_populations(method, count, dirichlet):
    sizes, patients = np.array([3, 30, 2000]), sum(count)
    populations, weights = pool(count, dirichlet).grow(np.random.default_rng(1), method, TRIALS, sizes[:, None])
    share = count[0] / patients
    spread = {"bayesian-bootstrap": 1 / (patients * (1 + dirichlet) + 1), "double-bootstrap": 1 / patients}.get(
        method, 0
    )
    assert populations[:, 0].var() == pytest.approx(share * (1 - share) * spread, rel=0.05, abs=1e-20)
    assert np.all(np.diff(weights, axis=0) >= 0) and not weights[:, :, np.array(count) == 0].any()
    for n, trials in zip(sizes, weights, strict=True):
        assert np.all(trials.sum(axis=1) == n)
        assert trials[:, 0].mean() == pytest.approx(n * share, rel=0.025)
        assert trials[:, 0].var() == pytest.approx(n * share * (1 - share) * (1 + (n - 1) * spread), rel=0.05)
        # Given its population, a trial is multinomial.
        surprise = trials[:, 0] - n * populations[:, 0]
        assert surprise.var() == pytest.approx(n * share * (1 - share) * (1 - spread), rel=0.05)


def test_each_patients_pilot_is_drawn_by_weight():
    two = pool([1] * 6, pilot=[0, 0, 1, 1, 1, 1], shares=(0.8, 0.2))
    populations, weights = two.grow(np.random.default_rng(1), "bayesian-bootstrap", TRIALS, [np.array([50])])
    assert populations[:, :2].sum(axis=1) == pytest.approx(0.8)
    from_first = weights[0, :, :2].sum(axis=1)
    assert (from_first.mean(), from_first.var()) == pytest.approx((40, 8), rel=0.04)
    assert two.effective.sum() == pytest.approx(1 / (0.8**2 / 2 + 0.2**2 / 4))


@pytest.mark.parametrize("method", ["bayesian-bootstrap", "bootstrap"])
def test_dropout_thins_each_trial_and_leaves_its_population_alone(method):
    lossy, sizes = replace(pool([1] * 10), retained=0.7), np.array([40, 2500])
    populations, weights = lossy.grow(np.random.default_rng(1), method, TRIALS, sizes[:, None])
    assert populations[:, 0].var() == pytest.approx(0.09 / 11 * (method != "bootstrap"), rel=0.05, abs=1e-20)
    for n, trials in zip(sizes, weights.sum(axis=2), strict=True):
        assert (trials.mean(), trials.var()) == pytest.approx((0.7 * n, 0.21 * n), rel=0.04)


def test_many_trials_from_each_of_a_few_populations_are_multinomial():
    populations, places = np.array([[0.5, 0, 0.2, 0.3], [0.1, 0.1, 0.1, 0.7]]), np.repeat([1, 0], TRIALS)
    trials = pool([1] * 4).trials_from(np.random.default_rng(1), populations, places, np.array([30]))
    for shares, own in zip(populations[::-1], np.split(trials, 2), strict=True):
        assert own.mean(axis=0) == pytest.approx(30 * shares, rel=0.02)
        assert np.cov(own.T) == pytest.approx(30 * (np.diag(shares) - np.outer(shares, shares)), abs=0.25)
