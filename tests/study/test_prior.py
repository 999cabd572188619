import pytest

from bepcore import BepcoreError, PriorStudy
from bepcore.examples.prior import EXAMPLES, NORMAL
from bepcore.study.file import study_from_toml, study_to_toml
from tests.engines.prior.plain import BINARY, CROSSOVER, SURVIVAL, mix, non_inferiority, study

EVERY_KEY = {
    "kind": "prior",
    "n": 200,
    "ratio": 2.0,
    "criterion": "expected-power",
    "endpoint": BINARY,
    "success": non_inferiority("higher", 0.1),
    "analysis_prior": {**mix((0.5, 0.1, 0.05), (0.5, 0.0, 0.0)), "vague_weight": 0.1},
    "interim": {"n": 80, "between": [-0.1, float("inf")]},
    "priors": [
        {"name": "Hidden", "hidden": True, "mean": 0.0, "tail": 0.1},
        {"name": "Paper", "source": "<b>A</b> *paper*", "estimate": 1.5, "se": 0.2, "measure": "odds-ratio"},
        {
            "name": "Trials",
            "history": [{"estimate": 0.1, "interval": [0.0, 0.2], "confidence": 0.9}],
            "tau_scale": 0.05,
        },
        {"name": "Panel", "experts": [{"median": 0.1, "quartiles": [0.05, 0.15], "weight": 2}], "retention": 0.8},
        {"name": "Doubter", "preset": "skeptical", "alternative": 0.0, "tail": 0.05, "no_effect_weight": 0.2},
    ],
}


@pytest.mark.parametrize("values", [*EXAMPLES.values(), EVERY_KEY, {**NORMAL, "analysis_prior": "same"}])
def test_every_form_survives_saving(values):
    saved = PriorStudy(**values)
    assert study_from_toml(study_to_toml(saved)) == saved == saved.replace()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"endpoint": {"type": "normal", "sd": -1.0}}, "endpoint.sd: Give a number above 0, not -1"),
        ({"endpoint": {"type": "normal"}}, "endpoint.sd: A normal endpoint needs this"),
        ({"endpoint": {**SURVIVAL, "sd": 1}}, "endpoint.sd: A survival endpoint does not use this"),
        ({"endpoint": {**BINARY, "control_rate": 30}}, "endpoint.control_rate: .* write 30% as 0.3"),
        ({"endpoint": {**CROSSOVER, "cv": 30}}, "endpoint.cv: .* write 30% as 0.3"),
        ({"endpoint": {"type": "normal", "sd": 1, "sd_df": 9, "test": "z"}}, "endpoint.test: The z-test needs"),
        ({"endpoint": CROSSOVER, "ratio": 2}, "ratio: A 2×2 crossover has no allocation"),
        ({"success": non_inferiority("higher", -1)}, "success.margin: −1 is on the wrong side"),
        ({"endpoint": SURVIVAL, "success": non_inferiority("lower", 0.8)}, "success.margin: 0.8 is on the wrong side"),
        ({"priors": []}, "priors: There are no priors"),
        ({"priors": [{"name": "A", "mean": 0, "sd": 1}] * 2}, r"priors\[2\].name: Give this prior a name"),
        ({"prior": {"mean": 0, "sd": 1, "hidden": True}}, "priors: Every prior is hidden"),
        ({"prior": {"mean": 0, "sd": -1}}, r"priors\[1\].sd: Give a number of at least 0"),
        ({"prior": {"mean": 0}}, "Give sd, prior_n or tail"),
        ({"prior": {"sd": 1}}, r"priors\[1\].mean: This is missing"),
        ({"prior": {"mean": 0, "sd": 1, "prior_n": 4}}, "only one of sd and prior_n"),
        ({"prior": {"mean": 0, **mix((1, 0, 1))}}, "mean: A prior that is stated by components does not use this"),
        ({"prior": {"mean": 1, "tail": 0.6}}, "tail: A tail holds less than half"),
        ({"prior": {"mean": 1, "sd": 1, "retention": 80}}, "retention: Give a number of at most 1"),
        ({"prior": {"mean": 1, "sd": 1, "no_effect_weight": 0.6, "vague_weight": 0.6}}, "more than 100%"),
        ({"prior": mix((0, 0, 1))}, "components: Every weight is 0"),
        ({"prior": {"history": [{"estimate": 1, "se": 1}]}}, "tau_scale: .* needs this"),
        ({"prior": {"history": [{"estimate": 1}], "tau_scale": 1}}, r"history\[1\].se: Give se or interval"),
        ({"prior": {"estimate": 3, "interval": [1, 2]}}, "interval: These are out of order"),
        ({"prior": {"experts": [{"median": 1, "quartiles": [2, 0]}]}}, "quartiles: These are out of order"),
        ({"analysis_prior": "flat"}, 'analysis_prior: Give "same"'),
        ({"analysis_prior": {"mean": 0, "sdd": 1}}, 'analysis_prior.sdd: .* Did you mean "sd"'),
        ({"analysis_prior": "same", "endpoint": {"type": "normal", "sd": 1, "sd_df": 9}}, "Linear model page"),
        ({"interim": {"n": 50, "estimate": 0}}, "interim.n: The interim look must come before the end"),
        ({"interim": {"n": 60, "estimate": 0}}, "interim.n: The interim look must come before the end"),
        ({"interim": {"n": 20}}, "interim.estimate: Give either"),
        ({"interim": {"n": 20, "between": [1, 0]}}, "interim.between: The lower bound must come first"),
    ],
)
def test_bad_input_is_refused_by_name(keys, message):
    with pytest.raises(BepcoreError, match=message):
        study(**keys)
