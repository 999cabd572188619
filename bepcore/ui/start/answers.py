"""From the answers on Start to a study. It holds what was answered and the usual conventions, and nothing else."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bepcore import limits
from bepcore.answer import run
from bepcore.engines.prior.beliefs import MEASURES
from bepcore.errors import BepcoreError, blame
from bepcore.intake.earlier_arms import arms_in_text
from bepcore.scales import EffectScale
from bepcore.study.file import study_from_dict
from bepcore.study.prior_endpoint import Endpoint
from bepcore.study.success import analysed_effect, bioequivalence
from bepcore.ui.prior.typed_belief import belief_keys
from bepcore.ui.typed_numbers import Range, read_range

Answers = Mapping[str, Any]
FIRST_N = 100  # where no size is given and none reaches the target


def _needed(answers: Answers, key: str) -> Any:
    if answers.get(key) is None:
        raise BepcoreError("This is needed. Give it a value.", key)
    return answers[key]


def success(answers: Answers) -> dict[str, Any]:
    if answers["measured"] == "bioequivalence":
        return bioequivalence()
    usual = {"hypothesis": "superiority", "better": _needed(answers, "better"), "alpha": 0.05, "sides": 2}
    if answers.get("hypothesis") != "non-inferiority":
        return usual
    return usual | {"hypothesis": "non-inferiority", "margin": _needed(answers, "margin")}


def _endpoint(answers: Answers) -> dict[str, Any]:
    kind = answers["measured"]
    fixed = {"normal": {"test": "t"}, "bioequivalence": {"design": "2x2"}}.get(kind, {})
    asked = {"normal": ["sd"], "binary": ["control_rate"], "bioequivalence": ["cv"]}.get(kind, [])
    return {"type": kind, **{key: _needed(answers, key) for key in asked}, **fixed}


def _typed_effect(answers: Answers, scale: EffectScale) -> Range:
    """A belief about a yes-or-no outcome is typed as the treatment's rate."""
    typed = read_range(_needed(answers, "effect"), scale.form == "proportion")
    if answers["measured"] != "binary" or answers["evidence"] != "belief":
        return typed
    if not all(0 <= rate <= 1 for rate in (typed.centre, *(typed.ends or ()))):
        raise BepcoreError("A rate lies between 0% and 100%.")
    return typed.less(answers["control_rate"])


def _prior(answers: Answers, endpoint: Endpoint) -> tuple[dict[str, Any], float]:
    """With its centre on the analysis scale."""
    measure = answers.get("measure") if (endpoint.type, answers["evidence"]) == ("binary", "published") else None
    scale = MEASURES[measure] if measure else endpoint.scale
    typed = _typed_effect(answers, scale)
    centre = analysed_effect(typed.centre, scale, "")
    if answers["evidence"] == "belief":
        return {"name": "Our belief", **belief_keys(typed, scale)}, centre
    if typed.ends is None:
        raise BepcoreError('Give the interval too, as in "0.70 (0.48 to 1.02)".')
    keys = {"estimate": typed.centre, "interval": list(typed.ends), "confidence": typed.confidence, "measure": measure}
    return {"name": "Earlier result", **{key: value for key, value in keys.items() if value is not None}}, centre


def _require_favourable(answers: Answers, centre: float) -> None:
    """A typed 3 often means 3 points better, whichever way that is."""
    test = success(answers)
    if test["hypothesis"] != "superiority" or answers.get("harm is meant"):
        return
    better = test["better"]
    if centre and (centre > 0) != (better == "higher"):
        raise BepcoreError(
            f"{better.capitalize()} is better, but this puts treatment {'above' if centre > 0 else 'below'} control. "
            "Correct the one or the other, or confirm below that treatment is expected to be worse.",
            "effect.sign",
        )


def _from_priors(answers: Answers) -> dict[str, Any]:
    endpoint = _endpoint(answers)
    checked = Endpoint(**endpoint)
    _needed(answers, "effect")
    try:
        prior, centre = _prior(answers, checked)
    except BepcoreError as error:
        raise BepcoreError(error.message, "effect") from None
    _require_favourable(answers, centre)
    return {"kind": "prior", "endpoint": endpoint, "priors": [prior]}


def _from_earlier_arms(answers: Answers) -> dict[str, Any]:
    text = _needed(answers, "arms")
    with blame("arms"):
        control = {"history": arms_in_text(text), "tau_scale": 1.0, "vague_weight": 0.2}
    control |= {"rate": answers["control_rate"]} if answers.get("control_rate") is not None else {}
    treatment = {"rate": _needed(answers, "treatment_rate"), "analysis": [1, 1]}
    return {"kind": "proportions", "rule": "posterior", "control": control, "treatment": treatment}


def _single_arm(answers: Answers) -> dict[str, Any]:
    rates = {"reference": _needed(answers, "reference"), "treatment": {"rate": _needed(answers, "treatment_rate")}}
    return {"kind": "proportions", "rule": "binomial", **rates}


def _with_plan(values: dict[str, Any], earlier: Answers) -> dict[str, Any]:
    """What was added on the page stays, if the answers are only being corrected."""
    kept = {key: value for key, value in earlier.items() if key not in (*values, "control", "reference")}
    for key in {"endpoint", "success"} & set(values) & set(earlier):
        is_same_test = key == "endpoint" or earlier[key].get("hypothesis") == values[key]["hypothesis"]
        own = {name: value for name, value in values[key].items() if name not in ("alpha", "sides", "test", "design")}
        kept[key] = earlier[key] | own if is_same_test else values[key]
    if "priors" in values:
        name = values["priors"][0]["name"]
        kept["priors"] = [*values["priors"], *(one for one in earlier.get("priors", [])[1:] if one.get("name") != name)]
    return values | kept


def study_of(answers: Answers, earlier: Answers | None = None) -> dict[str, Any]:
    """Without a planned size, it opens on the size that reaches the target."""
    build = {"controls": _from_earlier_arms, "reference": _single_arm}.get(answers["evidence"], _from_priors)
    values = {"format": 1, "success": success(answers), **build(answers), "n": answers.get("n", FIRST_N)}
    values = _with_plan(values, earlier) if earlier else values
    row = run(study_from_dict(values)).rows[0]
    if "n" not in answers and row.required_n and row.required_n < limits.MAX_N:
        with suppress(BepcoreError):
            values = study_from_dict(values | {"n": row.required_n}).to_dict()
    return values


def pilot_study_of(answers: Answers) -> dict[str, Any]:
    """Its columns are filled in once the file is read."""
    rule = success({**answers, "hypothesis": None})  # a margin waits until the outcome's scale is known
    return {"kind": "pilot", "n": FIRST_N, "endpoints": [{"analysis": "t-test"}], "success": rule}
