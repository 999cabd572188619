"""Reduced models as figures, by whichever method their priors allow."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from bepcore.arrays import Floats, Ints
from bepcore.engines.context import Context, Progress
from bepcore.engines.linear_model.exact import exact_forecast, flat_forecast
from bepcore.engines.linear_model.reduction import Reduced
from bepcore.engines.linear_model.sampled import SCRAMBLES, Sampled, mean_and_error, point_count
from bepcore.engines.linear_model.scatter import possible_trials
from bepcore.engines.normal_theory import figures_of
from bepcore.engines.sizes import curve_sizes, required_size, why_unreachable
from bepcore.errors import BepcoreError
from bepcore.figures import POWER_GRID, Curve, Figures, Finding, Interval, Parts, Power
from bepcore.study.base import DEFAULT_SEED, Study
from bepcore.study.success import Rule

_STEPS_A_ROW = 110  # about how many sizes a sampled row visits
_CURVE_POINTS = 20


class Computed(NamedTuple):
    models: Sequence[Reduced]
    figures: Sequence[Figures]


def needs_sampling(model: Reduced) -> bool:
    return model.analysis_variance is not None and not model.is_flat


def points_used(study: Study, model: Reduced) -> int | None:
    return point_count(study.trials) if needs_sampling(model) else None


def _sampled(study: Study, model: Reduced, rule: Rule) -> Sampled:
    return Sampled(model, rule, point_count(study.trials), DEFAULT_SEED if study.seed is None else study.seed)


def assurance(study: Study, model: Reduced, rule: Rule, n: Any) -> Floats:
    if needs_sampling(model):
        return _sampled(study, model, rule).assurance(n).mean(axis=-1)
    return exact_forecast(model, rule).assurance(n)


def _with_type_one(row: Figures, study: Study, model: Reduced, rule: Rule) -> Figures:
    """On the null's boundary, with the other coefficients and the variance at the design prior's centre."""
    nulls = [model.certain_of(boundary) for boundary, _ in rule.tails]
    if needs_sampling(model):
        by_scramble = (replace(_sampled(study, null, rule), fixed_sigma=True).assurance(study.n)[0] for null in nulls)
        error, doubt = max(map(mean_and_error, by_scramble))
        row = replace(row, mc_errors={**row.mc_errors, "type_one_error": float(doubt)})
    else:
        error = max(exact_forecast(null, rule).classical(study.n)[0] for null in nulls)
    return replace(row, details={"type_one_error": float(error)})


def computed(study: Study, models: Sequence[Reduced], context: Context) -> Computed:
    """The models differ only in their contrast."""
    rule = study.plan.rule
    found = zip(_figures(study, models, rule, context), models, strict=True)
    return Computed(models, [_with_type_one(figures, study, model, rule) for figures, model in found])


def _figures(study: Study, models: Sequence[Reduced], rule: Rule, context: Context) -> list[Figures]:
    model = models[0]
    for key, size in (("n", study.n), ("sizes", min(study.sizes or [study.n]))):
        if size < model.smallest:
            raise BepcoreError(f"{size} leaves no data to estimate the variance. Give {model.smallest} or more.", key)
    if not needs_sampling(model):
        return figures_of(study, [exact_forecast(one, rule) for one in models])
    steps = 0

    def report() -> None:
        nonlocal steps
        steps += 1
        context.report(Progress(min(steps / (_STEPS_A_ROW * len(models)), 0.99)))

    samplers = [replace(_sampled(study, one, rule), before_each=report) for one in models]
    required = [_required(sampler, study.target) for sampler in samplers]
    sizes = curve_sizes(study, required, model.smallest, _CURVE_POINTS)
    return [_sampled_figures(study, sampler, sizes, n) for sampler, n in zip(samplers, required, strict=True)]


def _required(sampler: Sampled, target: float) -> int | None:
    return required_size(lambda n: sampler.assurance(n).mean(axis=-1), target, sampler.model.smallest)


def _required_error(sampler: Sampled, required: int | None) -> float | None:
    """The error of assurance there, over the curve's slope."""
    if required is None or required == sampler.model.smallest:
        return None
    step = 1 + required // 20
    (here, ahead), (error, _) = mean_and_error(sampler.assurance([required, required + step]))
    return float(np.ceil(error * step / (ahead - here))) if ahead > here else None


def _interval(required: int | None, error: float | None) -> Interval | None:
    reach = int(np.ceil(-stdtrit(SCRAMBLES - 1, 0.025) * (error or 0)))
    return None if required is None else (max(required - reach, 1), required + reach)


def _sampled_figures(study: Study, sampler: Sampled, sizes: Ints, required: int | None) -> Figures:
    model, rule, n = sampler.model, sampler.rule, study.n
    flat, powers, parts = flat_forecast(model, rule), sampler.powers(n), sampler.parts(n)
    certain = replace(model, design=replace(model.design, root=0 * model.design.root))
    classical = replace(sampler, model=certain, fixed_sigma=True)
    alternative = flat.truths[1:].sum()
    figures = {
        "assurance": sampler.assurance(n)[0],
        "power.classical": classical.assurance(n)[0],
        "power.median": np.median(powers, axis=-1),
        "power.prob_above": (powers >= study.power_target).mean(axis=-1),
        "prior_adjusted_power": parts[1:].sum(axis=0),
        **{f"parts.{name}": part for name, part in zip(Parts.__dataclass_fields__, parts, strict=True)},
    }
    if rule.opposite:
        figures["wrong_direction"] = sampler.chances(rule.opposite, [n])[0]
    if alternative > 1e-9:
        figures["expected_power"] = np.minimum(parts[1:].sum(axis=0) / alternative, 1)
    values = {key: float(figure.mean()) for key, figure in figures.items()}
    errors = {key: float(mean_and_error(figure)[1]) for key, figure in figures.items()}
    finding = None if required else why_unreachable(study.target, flat.ceiling)
    if required is None and values["assurance"] >= study.target:
        finding = Finding("only while small")
    required_error = _required_error(sampler, required)
    cdf = np.searchsorted(np.sort(powers.ravel()), POWER_GRID, side="right") / powers.size
    return Figures(
        assurance=values["assurance"],
        curve=Curve(sizes, *mean_and_error(sampler.assurance(sizes)), classical.assurance(sizes).mean(axis=-1)),
        mc_se=errors.pop("assurance"),
        ceiling=flat.ceiling,
        required_n=required,
        required_n_interval=_interval(required, required_error),
        size_finding=finding,
        wrong_direction=values.get("wrong_direction"),
        expected_power=values.get("expected_power"),
        parts=Parts(*parts.mean(axis=-1).tolist()),
        power=Power(values["power.classical"], values["power.median"], values["power.prob_above"], cdf=cdf),
        scatter=possible_trials(model, rule, n),
        mc_errors={**errors, "required_n": required_error},
    )
