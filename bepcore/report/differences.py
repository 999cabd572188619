"""Which inputs differ between scenarios."""

from collections.abc import Iterator, Sequence
from typing import Any

from bepcore import words
from bepcore.exhibits import Cell, Column, Table
from bepcore.explain.plan.claims import shares
from bepcore.kinds import KINDS
from bepcore.saved.scenarios import Scenario
from bepcore.study.base import Study

_NAMES = {
    "n": "Planned n",
    "kind": "Kind of study",
    "ratio": "treated per control",
    "sizes": "sizes on the curve",
    "power_target": "enough power",
    "trials": "simulated trials",
    "alpha": "level α",
    "relevant": "smallest effect that matters",
    "sd": "SD",
    "cv": "CV",
    "se": "standard error",
    "sd_df": "degrees of freedom of the SD",
    "cv_df": "degrees of freedom of the CV",
    "effect_sd": "SD of the effect",
    "cost_sd": "SD of the cost",
    "prior_n": "worth in patients",
    "retention": "share of the effect believed",
    "tau_scale": "scale of the heterogeneity",
    "sha256": "checksum",
    "planned": "planned design",
    "observed": "estimate that must be observed",
    "monitoring": "interim looks",
    "interim": "trial under way",
    "next": "next trial",
    "at": "share of the information",
    "futility_power": "futility, by predictive power",
    "max_consider": 'most chance of "consider"',
    "prior_df": "ν₀ of the model's prior",
}
_MEMBERS = {"priors": "prior", "pilots": "pilot", "endpoints": "endpoint", "history": "trial", "experts": "expert"}
_MEMBERS |= {"looks": "look", "periods": "period"}
_PERCENTAGES = {
    "target",
    "power_target",
    "alpha",
    "cv",
    "control_rate",
    "treatment_rate",
    "event_probability",
    "dropout",
}
_PERCENTAGES |= {"yearly_dropout", "at", "futility_power", "go", "stop", "max_consider", "retained"}
_RENAMED = {("decision", "target"): "target_effect", ("next", "n"): "size"}  # not the study's own keys of those names
_RENAMED |= {("endpoints", "at"): "primary_visit"}
_NO_INPUT = ("format", "title", "names")
_BRIEF = 20  # characters
_SIDE_BY_SIDE = 6  # scenarios that fit a page

Place = tuple[str, ...]  # a top-level key, then the words of its label


def _text(key: str, value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(f"({_text(key, item)})" if isinstance(item, list) else _text(key, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return KINDS[value].title if key == "kind" else value[:12] if key == "sha256" else value
    if isinstance(value, int) or key in _PERCENTAGES:
        return words.stated_percent(value) if key in _PERCENTAGES else f"{value:,}"
    return words.number(value, 12)


def _leaves(key: str, value: Any, above: Place) -> Iterator[tuple[Place, str]]:
    key = _RENAMED.get((above[0], key), key)
    name = _NAMES.get(key, key.replace("_", " "))
    if key == "where":  # its keys are the user's columns
        yield (*above, "rows used"), words.listing(f"{column} = {label}" for column, label in value.items())
    elif isinstance(value, dict):
        for inner, item in value.items():
            yield from _leaves(inner, item, (*above, name))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for place, member in enumerate(value, 1):
            # Priors are matched by name, so that their order is no difference.
            called = f'"{member.pop("name")}"' if key == "priors" else place
            for inner, item in member.items():
                yield from _leaves(inner, item, (*above, f"{_MEMBERS.get(key, 'component')} {called}"))
    else:
        yield (*above, name), _text(key, value)


def _inputs(study: Study) -> dict[Place, str]:
    stated = {key: value for key, value in study.to_dict().items() if key not in _NO_INPUT}
    return {place: text for key, value in stated.items() for place, text in _leaves(key, value, (key,))}


def _folded(inputs: list[dict[Place, str]], studies: Sequence[Study]) -> list[dict[Place, str]]:
    """A table of keys that only some studies have, such as a further prior, becomes one input."""
    tables = [{place[:2] for place in own if len(place) > 2} for own in inputs]
    lacking = {
        table
        for study, own in zip(studies, tables, strict=True)
        for table in set().union(*tables) - own
        if table[0] in type(study).model_fields
    }
    folded: list[dict[Place, str]] = [{} for _ in inputs]
    for own, short in zip(inputs, folded, strict=True):
        for place, text in own.items():
            if len(place) > 2 and place[:2] in lacking:
                short[place[:2]] = ", ".join(filter(None, [short.get(place[:2]), " ".join([*place[2:], text])]))
            else:
                short[place] = text
    return folded


def differences_tables(scenarios: Sequence[Scenario]) -> list[Table]:
    """One table for every few scenarios. An input is compared among those whose kind of study has it."""
    studies = [scenario.study for scenario in scenarios]
    inputs = _folded(list(map(_inputs, studies)), studies)
    places = list(dict.fromkeys(place for own in inputs for place in own))
    tops = list(dict.fromkeys(place[0] for place in places))
    rows: list[list[Cell]] = []
    for place in sorted(places, key=lambda place: tops.index(place[0])):
        cells = [
            own.get(place, "not set") if place[0] in type(study).model_fields else None
            for study, own in zip(studies, inputs, strict=True)
        ]
        if len(set(cells) - {None}) > 1:
            rows.append([words.capitalised(": ".join(place[1:])), *cells])
    if len({scenario.headline for scenario in scenarios} - {None}) > 1:
        rows.append(["Headline for", *(scenario.headline or "the first row" for scenario in scenarios)])
    is_mixed = len({study.kind for study in studies}) > 1
    caption = "Every other input is the same" + (", or belongs to one kind of study only." if is_mixed else ".")
    tables = []
    for first in range(0, len(scenarios) if len(scenarios) > 1 else 0, _SIDE_BY_SIDE):
        part = slice(first, first + _SIDE_BY_SIDE)
        columns = (Column("Input"), *(Column(scenario.name) for scenario in scenarios[part]))
        shown = [[label, *cells[part]] for label, *cells in rows if set(cells[part]) != {None}]
        title = "Inputs that differ" + " (continued)" * bool(first)
        tables.append(Table(title, caption if rows else "All the inputs are the same.", columns, shown))
    return tables


def distinction(study: Study, others: Sequence[Study]) -> str:
    """What sets a study apart from the others of its kind, in a few words. Empty if nothing does."""
    studies = [study, *(other for other in others if other.kind == study.kind)]
    own, *rest = inputs = _folded(list(map(_inputs, studies)), studies)
    places = dict.fromkeys(place for one in inputs for place in one)
    differing = [place for place in places if any(one.get(place) != own.get(place) for one in rest)]
    # What no other has comes first, and the size after what led to it.
    differing.sort(key=lambda place: (any(one.get(place) == own.get(place) for one in rest), place[0] == "n"))
    return ", ".join(_briefly(study, place, own.get(place)) for place in differing[:2])


def _briefly(study: Study, place: Place, text: str | None) -> str:
    if place[0] == "ratio":
        return f"{shares(study.plan)} allocation"
    if place[0] == "n":
        return f"{study.plan.size.total(study.n):,} in total"
    if text is None:
        return f"{'no' if len(place) == 2 else 'default'} {place[-1]}"
    owner = [name.partition(" ")[2].strip('"') for name in place[1:-1] if name.startswith('prior "')]
    label = " ".join([*owner, place[-1]])
    return f"{label} {text}" if len(text) < _BRIEF else f"with {label}"
