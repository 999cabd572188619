"""Every figure that is a share of trials, for every endpoint, rule and analysis, against plain simulation."""

import numpy as np
import pytest

from bepcore import run
from tests.engines.prior.plain import (
    BINARY,
    CROSSOVER,
    EITHER,
    HIGHER,
    LOWER,
    NORMAL,
    SURVIVAL,
    Simulation,
    assert_share,
    equivalence,
    mix,
    non_inferiority,
    row,
    study,
)

T_TEST, UNCERTAIN = {**NORMAL, "test": "t"}, {**NORMAL, "sd_df": 5}
HOPEFUL = mix((1, 0.8, 0.5))
LUMPY = mix((0.5, 0.9, 0.4), (0.3, 0.0, 0.0), (0.2, -0.2, 1.0))
NEAR_ONE = mix((0.8, 0.97, 0.08), (0.2, 1.15, 0.0))
HAZARD = mix((0.7, 0.7, 0.2), (0.3, 1.0, 0.0))
BE = equivalence(0.8, 1.25)

CASES = {
    "z": (HOPEFUL, {"n": 12, "success": {**HIGHER, "relevant": 0.5}}),
    "z, one arm": (HOPEFUL, {"n": 9, "endpoint": {**NORMAL, "arms": 1}}),
    "t, three patients": (mix((1, 3, 2)), {"n": 3, "endpoint": {**T_TEST, "arms": 1}}),
    "t, unequal arms": (LUMPY, {"n": 7, "ratio": 1.5, "endpoint": T_TEST}),
    "t, either way": (LUMPY, {"n": 8, "endpoint": T_TEST, "success": {**EITHER, "relevant": 0.6}}),
    "t, equivalence": (mix((1, 0.2, 0.5)), {"n": 12, "endpoint": T_TEST, "success": equivalence(-0.8, 1.1)}),
    "uncertain SD": (LUMPY, {"n": 12, "endpoint": UNCERTAIN, "success": {**HIGHER, "relevant": 0.5}}),
    "uncertain SD, either way": (LUMPY, {"n": 10, "endpoint": UNCERTAIN, "success": EITHER}),
    "uncertain SD, lower": (HOPEFUL, {"n": 10, "endpoint": UNCERTAIN, "success": non_inferiority("lower", 1.5)}),
    "crossover, odd n": (NEAR_ONE, {"n": 21, "endpoint": CROSSOVER, "success": BE}),
    "crossover, uncertain CV": (NEAR_ONE, {"n": 20, "endpoint": {**CROSSOVER, "cv_df": 6}, "success": BE}),
    "parallel, 2:1": (
        NEAR_ONE,
        {"n": 30, "ratio": 2, "endpoint": {**CROSSOVER, "design": "parallel", "cv": 0.2}, "success": BE},
    ),
    "binary": (
        mix((1, 0.02, 0.05)),
        {"n": 200, "ratio": 2, "endpoint": BINARY, "success": non_inferiority("higher", 0.08)},
    ),
    "survival": (HAZARD, {"n": 200, "ratio": 0.5, "endpoint": SURVIVAL, "success": {**LOWER, "relevant": 0.8}}),
    "survival, margin": (HAZARD, {"n": 90, "endpoint": SURVIVAL, "success": non_inferiority("lower", 1.3)}),
    "own analysis prior": (HOPEFUL, {"n": 8, "analysis_prior": "same"}),
    "own mixture, lower": (HAZARD, {"n": 150, "endpoint": SURVIVAL, "success": LOWER, "analysis_prior": "same"}),
    "shared mixture, either way": (HOPEFUL, {"n": 12, "success": EITHER, "analysis_prior": LUMPY}),
    "shared mixture, equivalence": (
        NEAR_ONE,
        {"n": 14, "endpoint": CROSSOVER, "success": BE, "analysis_prior": NEAR_ONE},
    ),
}


@pytest.mark.parametrize(("prior", "keys"), CASES.values(), ids=CASES)
def test_assurance_and_its_parts(prior, keys):
    plan = study(prior, **keys)
    simulation = Simulation(plan)
    simulation.trials(simulation.mixture(prior["components"])).check(run(plan).rows[0])


def test_a_prior_worth_m_patients_scales_with_an_uncertain_sd():
    plan = study({"mean": 0.8, "prior_n": 4}, n=12, endpoint=UNCERTAIN)
    simulation = Simulation(plan)
    simulation.trials(simulation.random.normal(0.8, simulation.noise * np.sqrt(2 / 4))).check(run(plan).rows[0])


ESTIMATES = {
    "z": (LUMPY, 0.6, {"n": 16, "ratio": 1.3, "success": {**HIGHER, "relevant": 0.5}}),
    "t": (HOPEFUL, 1.2, {"n": 10, "endpoint": T_TEST}),
    "uncertain SD, either way": (LUMPY, 0.9, {"n": 12, "endpoint": UNCERTAIN, "success": EITHER}),
    "crossover": (NEAR_ONE, 1.05, {"n": 16, "endpoint": {**CROSSOVER, "cv": 0.22, "cv_df": 8}, "success": BE}),
    "analysis prior": (HAZARD, 0.75, {"n": 200, "endpoint": SURVIVAL, "success": LOWER, "analysis_prior": "same"}),
}


@pytest.mark.parametrize(("prior", "estimate", "keys"), ESTIMATES.values(), ids=ESTIMATES)
def test_after_an_interim_estimate(prior, estimate, keys):
    plan = study(prior, **keys, interim={"n": keys["n"] // 2, "estimate": estimate})
    simulation = Simulation(plan, draws=400_000)
    simulation.trials(simulation.mixture(prior["components"]))
    distance = abs(simulation.interim - simulation.log(estimate))
    simulation.check(run(plan).rows[0], distance < np.quantile(distance, 0.06))


BOUNDS = {
    "both bounds": (HAZARD, [0.65, 1.0], {"endpoint": SURVIVAL, "success": {**LOWER, "relevant": 0.75}}),
    "futility only": (HAZARD, [0, 0.9], {"endpoint": SURVIVAL, "success": LOWER, "ratio": 2}),
    "efficacy only": (HAZARD, [0.7, np.inf], {"endpoint": SURVIVAL, "success": EITHER}),
    "equivalence": (NEAR_ONE, [0.9, 1.3], {"endpoint": SURVIVAL, "success": equivalence(0.7, 1.4)}),
    "analysis prior": (HAZARD, [0.6, 1.1], {"endpoint": SURVIVAL, "success": LOWER, "analysis_prior": "same"}),
}


@pytest.mark.parametrize("look", [100, 198])
@pytest.mark.parametrize(("prior", "bounds", "keys"), BOUNDS.values(), ids=BOUNDS)
def test_after_passing_the_bounds(prior, bounds, keys, look):
    plan = study(prior, n=200, **keys, interim={"n": look, "between": bounds})
    simulation = Simulation(plan)
    simulation.trials(simulation.mixture(prior["components"]))
    answer, interim = run(plan).rows[0], np.exp(simulation.interim)
    simulation.check(answer, (bounds[0] < interim) & (interim < bounds[1]))
    assert sum(vars(answer.parts).values()) == pytest.approx(answer.assurance, abs=1e-7)
    assert np.trapezoid(1 - answer.power.cdf, dx=0.005) == pytest.approx(answer.assurance, abs=0.003)


T_BOUNDS = {
    "t": (mix((1, 1.4, 0.2)), [-1.0, 1.0], {"n": 22, "endpoint": {**T_TEST, "arms": 1}}),
    "uncertain SD, either way": (LUMPY, [0.0, np.inf], {"n": 24, "endpoint": UNCERTAIN, "success": EITHER}),
    "crossover": (NEAR_ONE, [0.9, 1.15], {"n": 30, "endpoint": CROSSOVER, "success": BE}),
}


@pytest.mark.parametrize(("prior", "bounds", "keys"), T_BOUNDS.values(), ids=T_BOUNDS)
def test_a_t_test_after_passing_the_bounds(prior, bounds, keys):
    plan = study(prior, **keys, sizes=[keys["n"]], interim={"n": keys["n"] // 2, "between": bounds})
    simulation = Simulation(plan, draws=400_000)
    simulation.trials(simulation.mixture(prior["components"]))
    result, (low, high) = run(plan), map(simulation.log, bounds)
    answer = result.rows[0]
    simulation.check(answer, (low < simulation.interim) & (simulation.interim < high))
    assert sum(vars(answer.parts).values()) == pytest.approx(answer.assurance, abs=1e-5)
    assert np.trapezoid(1 - answer.power.cdf, dx=0.005) == pytest.approx(answer.assurance, abs=0.003)
    assert not result.warnings


@pytest.mark.parametrize(
    ("n", "known", "warning"),
    [
        (50, {"estimate": 6.0}, "conflicts with the data"),
        (50, {"between": [3.5, 9.0]}, "conflicts with the data"),
        (8, {"between": [0.0, 2.0]}, "is approximate"),
    ],
)
def test_a_look_whose_figures_are_doubtful_is_warned_of(n, known, warning):
    (found,) = run(study(HOPEFUL, n=n, endpoint=T_TEST, interim={"n": n // 2, **known})).warnings
    assert warning in found


def test_classical_power_is_conditional_after_a_look():
    keys = {"n": 200, "endpoint": SURVIVAL, "success": LOWER, "interim": {"n": 80, "between": [0.7, 1.0]}}
    simulation = Simulation(study(HAZARD, **keys))
    simulation.trials(np.full(simulation.draws, np.log(0.75)))
    passed = (np.log(0.7) < simulation.interim) & (simulation.interim < 0)
    assert_share(row({"mean": 0.75, "sd": 0.3}, **keys).power.classical, simulation.verdicts()[0][passed])
