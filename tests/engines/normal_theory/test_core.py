"""The numerical core against SciPy. Whole forecasts are tested through the prior engine."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from bepcore.engines.normal_theory import Forecast, Mixture, TrialFamily, posterior_test, t_test, z_test
from bepcore.engines.normal_theory.numerics import between, both_between, rising_root
from bepcore.engines.sizes import required_sizes
from bepcore.study.success import Rule

ABOVE = Rule(((0.0, 1),), 0.025)
LUMPY = Mixture.of([5, 3, 2], [1.0, 0.0, -1.0], [0.3, 0.0, 2.0])


@pytest.mark.parametrize("seed", range(6))
def test_bivariate_probabilities(seed):
    random = np.random.default_rng(seed)
    inner, outer = np.sort(random.normal(size=(2, 2)))
    inner[0], outer[1] = (-np.inf, np.inf) if seed % 2 else (inner[0], outer[1])
    mean, sd, added = inner[1] if seed < 2 else 0.2, *random.lognormal(size=2)
    exact = quad(lambda x: stats.norm.pdf(x, mean, sd) * np.diff(stats.norm.cdf(outer, x, added))[0], *inner)[0]
    assert both_between(tuple(inner), tuple(outer), np.array(mean), np.array(sd), added) == approx(exact, abs=1e-8)


@pytest.mark.parametrize("copies", [1, 500])
def test_a_point_mass_is_in_out_or_half_on_the_edge(copies):
    low = np.tile([-1.0, 0.0, 1.0], copies)
    assert between(low, low + 2, 0.0, np.zeros(1))[:3].tolist() == [1, 0.5, 0]


def test_roots_of_steep_flat_and_rootless_functions():
    powers = np.array([1.0, 9.0, 0.1])
    assert rising_root(lambda x: x**powers - 2, np.zeros(3), np.full(3, 1e4)) == approx(2 ** (1 / powers))
    assert rising_root(lambda x: x + np.array([5, -5]), np.zeros(2), np.ones(2)).tolist() == [0, 1]


def test_quantiles_of_a_mixture_with_a_lump():
    low, lump, high = LUMPY.quantiles([0.05, 0.3, 0.9])
    assert lump == 0
    assert 0.5 * stats.norm.cdf(low, 1, 0.3) + 0.2 * stats.norm.cdf(low, -1, 2) == approx(0.05)
    assert 0.5 * stats.norm.sf(high, 1, 0.3) + 0.2 * stats.norm.sf(high, -1, 2) == approx(0.1)


@pytest.mark.parametrize("level", [0.2, 0.025, 1e-4])
@pytest.mark.parametrize("df", [1, 2, 5, 13, 30, 500, 2e6])
def test_the_t_test_is_the_noncentral_t(df, level):
    critical = stats.t.isf(level, df)
    shifts = np.array([0, 0.5, 1, 1.5]) * min(critical, 20)
    power = t_test(Rule(((0.0, 1),), level), 1.0, df).inside(shifts)
    assert power == approx(stats.nct.sf(critical, df, shifts), abs=1e-5)


@pytest.mark.parametrize("se", [0.01, 0.3, 0.55, 0.6, 0.7])
@pytest.mark.parametrize("df", [1, 4, 38, 900, 1e5])
def test_two_one_sided_tests_against_adaptive_quadrature(df, se):
    effect, reach = 1 - 2 * se, stats.t.isf(0.05, df) * se

    def power(chance):
        room = 1 - reach * np.sqrt(stats.chi2.ppf(chance, df) / df)
        return stats.norm.cdf(room, effect, se) - stats.norm.cdf(-room, effect, se)

    exact = quad(power, 0, stats.chi2.cdf(df / reach**2, df))[0]
    assert t_test(Rule(((-1.0, 1), (1.0, -1)), 0.05), se, df).inside(effect) == approx(exact, abs=1e-6)


@pytest.mark.parametrize("df", [1, 3, 12, 1000, 1e9])
def test_an_uncertain_sd_against_adaptive_quadrature(df):
    family = TrialFamily(ABOVE, lambda rule, n, noise: z_test(rule, noise / np.sqrt(n)), df)

    def assurance(chance):
        se = np.sqrt(df / stats.chi2.ppf(chance, df) / 100)
        return stats.norm.sf(stats.norm.isf(0.025) * se, 0.3, np.hypot(se, 0.05))

    assert Forecast(family, Mixture.normal(0.3, 0.05)).assurance(100)[0] == approx(quad(assurance, 0, 1)[0], abs=1e-6)


@pytest.mark.parametrize("se", [1e-3, 0.3, 4.0])
def test_at_a_mixtures_cut_the_posterior_chance_of_the_null_is_the_level(se):
    cut = float(posterior_test(ABOVE, se, LUMPY).low[0])
    effects = np.linspace(-1, 1, 400_000) * min(20 * se, 40)
    smooth = LUMPY.density(effects) * stats.norm.pdf(cut, effects, se) * (effects[1] - effects[0])
    lump = 0.3 * stats.norm.pdf(cut, 0, se)
    assert (smooth[effects < 0].sum() + lump) / (smooth.sum() + lump) == approx(0.025, abs=1e-6)


def test_sizes_come_back_in_the_order_asked():
    forecast = Forecast(
        TrialFamily(ABOVE, lambda rule, n, noise: t_test(rule, noise / np.sqrt(n), n - 1), smallest=2), LUMPY
    )
    sizes = [100, 3, 10, 50, 2]
    assert forecast.assurance(sizes) == approx([forecast.assurance(n)[0] for n in sizes], abs=1e-6)


def test_searches_in_step_find_what_a_scan_does():
    curves = [lambda n, scale=scale: 1 - np.exp(-np.sqrt(n / scale)) for scale in (0.1, 7, 3000, 1e7)]
    curves.append(lambda n: 0.9 * (n >= 12_345))
    every = np.arange(1, 1_000_001)
    scanned = [int(every[curve(every) >= 0.8][0]) if curve(every)[-1] >= 0.8 else None for curve in curves]
    assert required_sizes(curves, 0.8, 1, 1_000_000, 16) == scanned
