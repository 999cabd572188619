"""The pilot read with each prior: its rows, and what is said of face value and of the priors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.prior.setup import View
from bepcore.explain.findings import row_of
from bepcore.explain.pilot import reading_views
from bepcore.explain.pilot.colours import colours_taken
from bepcore.explain.prior.cautions import prior_cautions
from bepcore.explain.prior.wording import prior_text
from bepcore.result import Result, Row
from bepcore.study.pilot import PilotStudy

_COLOURS = (7, 1, 2, 3, 4, 9, 6, 10, 11, 8, 5)  # of which those that a method has are passed over
_FACE_VALUE = "Face value assumes that, before the pilot, any effect was as plausible as none."
_FLATTERS = "A pilot that was brought forward because it looked good promises more at face value than trials deliver."
_TYPICAL = (
    "The typical prior is what trials in general suggest. It was estimated from Cochrane trials, not from pilots like "
    "this one. On public trials it was near the truth where half of the treatments did nothing, and too gloomy where "
    "most worked."
)


def prior_label(name: str, treatment: str | None) -> str:
    """`treatment` is given where there are several."""
    return f"{treatment}, prior: {name}" if treatment else f"Prior: {name}"


def views_of(setup: Setup, place: int) -> dict[int, View]:
    """One treatment's priors, each in a colour that no method has."""
    study, treatments = setup.study, len(setup.comparisons)
    taken = colours_taken(treatments, study.methods)
    free = [colour for colour in _COLOURS if colour not in taken] or _COLOURS
    return {
        at: View(str(prior.name), prior, belief, free[(at * treatments + place) % len(free)], ("priors", at))
        for (at, belief), prior in zip(setup.beliefs(place).items(), study.shown_priors.values(), strict=False)
    }


def with_readings(result: Result, computed: Computed) -> Result:
    setup, study = computed.setup, computed.setup.study
    if not computed.read:
        advice = "Add a prior to allow for that."
        return replace(
            result, notes=(*result.notes, f"Every figure is at face value. {_FACE_VALUE} {_FLATTERS} {advice}")
        )
    views = {place: views_of(setup, place) for place in range(len(setup.comparisons))}
    rows, read = [replace(row, reading="at face value") for row in result.rows], dict[tuple[int, int], Row]()
    for (place, at), estimate in computed.read.items():
        name, prior = setup.comparisons[place].name, study.shown_priors[at]
        own = next(k for k, row in enumerate(rows) if row.name == name and row.method == study.averaging_method)
        face, colour = rows[own], views[place][at].colour if views[place] else _COLOURS[0]
        label, reading = (
            prior_label(str(prior.name), name if len(views) > 1 else None),
            f'with the prior "{prior.name}"',
        )
        read[place, at] = row_of(
            estimate.figures,
            study.target,
            name,
            f"{face.basis}, and weighted by a prior on the true effect",
            colour,
            label=label,
            method=face.method,
            known=face.known,
            reading=reading,
            counterpart=face.label,
        )
        rows[own] = replace(face, counterpart=face.counterpart or label)
    frames = [(frame, views[place]) for place, frame in enumerate(setup.frames) if frame]
    stated = [(f'Prior "{v.name}"', prior_text(v.prior, frame)) for frame, own in frames[:1] for v in own.values()]
    lopsided = (text for frame, own in frames[:1] for view in own.values() for text in prior_cautions(view, frame))
    exhibits, tabs, extras = reading_views.views(computed, views, read)
    return replace(
        result,
        rows=(*rows, *read.values()),
        row_noun="Reading",
        assumptions=(*result.assumptions, *stated),
        methods=(*result.methods, "pilot-priors"),
        warnings=(*result.warnings, *lopsided),
        notes=(*_notes(study, [view for _, own in frames[:1] for view in own.values()]), *result.notes),
        exhibits=(*exhibits, *result.exhibits),
        views=(*result.views, *tabs),
        extras=(*extras, *result.extras),
    )


def _notes(study: PilotStudy, views: Sequence[View]) -> Iterator[str]:
    lead = study.endpoints[study.plan.lead].column
    about = f' of the effect on "{lead}"' * (len(study.endpoints) > 1)
    yield (
        f"A row that names a prior reads the pilot with what was believed{about} before it. Every other figure is at "
        f"face value. {_FACE_VALUE} {_FLATTERS}"
    )
    if any(view.prior.is_typical for view in views):
        yield _TYPICAL


def protocol_sentences(result: Result, row: Row) -> Iterator[str]:
    """Which reading the paragraph's figures are."""
    if (name := row.details.get("prior")) is None:
        yield (
            "The pilot was taken at face value, with no prior information on the effect and no allowance for its "
            "having been selected."
        )
    elif text := dict(result.assumptions).get(f'Prior "{name}"'):
        yield f"That prior states what was believed before the pilot, and is {text}."
