"""Each cap on a study: at it the study is accepted, and past it refused by key before anything is computed."""

import numpy as np
import pytest

from bepcore import BepcoreError, LinearModelStudy, PriorStudy, limits, run
from tests.pilots import ARMS, HIGHER, endpoint, pilot, study


def names(count):
    return [f"x{place}" for place in range(count)]


def priors(count):
    beliefs = [{"name": name, "mean": 1, "sd": 1} for name in names(count)]
    return PriorStudy(n=10, endpoint={"type": "normal", "sd": 1}, success=HIGHER, priors=beliefs)


def linear_model(side):
    identity, ones = np.eye(side).tolist(), [1.0] * side
    model = {"rows": identity, "covariance": identity, "contrast": ones, "threshold": 0}
    return LinearModelStudy(n=10, model=model, design_prior={"mean": ones, "covariance": identity}, success=HIGHER)


@pytest.mark.parametrize(
    ("key", "most", "build"),
    [
        ("n", limits.MAX_N, lambda n: study(n=n, sizes=None)),
        ("sizes", limits.MAX_N, lambda n: study(sizes=[n])),
        ("sizes", limits.MAX_SIZES, lambda count: study(sizes=list(range(1, count + 1)))),
        ("ratio", limits.MAX_RATIO, lambda ratio: study(ratio=ratio)),
        ("trials", limits.MAX_TRIALS, lambda trials: study(trials=trials)),
        ("title", limits.MAX_TEXT, lambda length: study(title="x" * length)),
        ("pilots", limits.MAX_PILOTS, lambda count: study(pilots=[{"file": name} for name in names(count)])),
        (
            "pilots",
            limits.MAX_MISSING_CODES,
            lambda count: study(pilots=[{"file": "a", "missing_codes": names(count)}]),
        ),
        ("arms", limits.MAX_TREATMENTS, lambda count: study(arms=ARMS | {"treatments": names(count)})),
        ("endpoints", limits.MAX_ENDPOINTS, lambda count: study(endpoints=[endpoint(column=c) for c in names(count)])),
        ("endpoints", limits.MAX_COVARIATE_TERMS, lambda count: study("ancova", {"covariates": names(count)})),
        ("priors", limits.MAX_PRIORS, priors),
        ("model", limits.MAX_MATRIX_SIDE, linear_model),
    ],
)
def test_a_cap_holds_and_is_named(key, most, build):
    build(most)
    with pytest.raises(BepcoreError) as refusal:
        build(most + 1)
    assert refusal.value.key[0] == key
    assert f"{most:,}" in refusal.value.message


def test_a_covariate_with_too_many_categories_is_refused():
    frame = pilot().assign(site=[f"site {place}" for place in range(80)])
    with pytest.raises(BepcoreError, match=f"{limits.MAX_COVARIATE_TERMS} is the most"):
        run(study("ancova", {"covariates": ["site"]}), frame)


def test_the_largest_trial_is_answered():
    row = run(study(n=limits.MAX_N, ratio=limits.MAX_RATIO, trials=500), pilot()).rows[0]
    assert row.assurance == pytest.approx(row.ceiling, abs=0.01)
