"""A pilot read with priors: how fast, how well calibrated, and how often a sound pilot is called fragile."""

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.calibration import groups, predictions
from benchmarks.measure import Measurement, seconds
from bepcore import PilotStudy, run
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.sound_pilots import SOUND, false_alarms

_CPU = time.process_time


def _four(doubt: float) -> list[dict[str, object]]:
    return [
        {"name": "Typical", "preset": "typical", "no_effect_weight": doubt},
        {"name": "Skeptical", "preset": "skeptical", "alternative": -20, "tail": doubt},
        {"name": "Enthusiastic", "preset": "enthusiastic", "alternative": -20, "tail": doubt},
        {"name": "May do nothing", "mean": -15, "sd": 6, "no_effect_weight": 5 * doubt},
    ]


def speed() -> Iterator[Measurement]:
    example = PilotStudy(**next(iter(EXAMPLES.values()))).replace(priors=_four(0.05))
    ruled = example.replace(decision={"minimum": -5, "target": -15}, next={"n": 400})
    whole = seconds(partial(run, example, example_files()), 3, _CPU)
    for what, before, after, most in (
        ("Four priors on the default pilot, all changed", example, {"priors": _four(0.1)}, 20),
        ("The same, one changed", example, {"priors": [*_four(0.05)[:3], _four(0.1)[3]]}, 20),
        ("The same, read at another n", example, {"n": 170}, 20),
        ("The same with a rule and a next trial, the minimum changed", ruled, {"decision": {"minimum": -7}}, 30),
    ):
        memory: dict[str, object] = {}
        compute(before, Context(example_files(), memory=memory))
        taken = seconds(
            partial(compute, before.replace(**after), Context({}, memory=memory, is_preview=True)), 21, _CPU
        )
        yield Measurement(what, 1000 * taken, "ms", at_most=most, baseline=f"With new trials: {1000 * whole:,.0f} ms")
    looks = {"spending": "obrien-fleming", "looks": [{"at": 0.25}, {"at": 0.5, "futility_z": 0}, {"at": 0.75}]}
    for title, values in list(EXAMPLES.items())[:5:2]:
        fixed = PilotStudy(**values)
        plain, watched = (
            seconds(partial(run, one, example_files()), 3, _CPU) for one in (fixed, fixed.replace(monitoring=looks))
        )
        baseline = f"No looks: {plain:.2g} s"
        yield Measurement(f"Three interim looks: {title}", watched / plain, "×", at_most=3, baseline=baseline)


def fragility(pilots: int = 400) -> Iterator[Measurement]:
    for case in SOUND:
        rates = {size: 100 * false_alarms(case, size, pilots) for size in (10, 30, 100)}
        each = ", ".join(f"{rate:.1f}% at {size} per arm" for size, rate in rates.items())
        what = f'False alarms of "{case[0]}", at the worst size: {case[1]}'
        yield Measurement(what, max(rates.values()), "%", at_most=5, baseline=each)


def calibration() -> Measurement:
    pilots = groups(predictions())["Half null: favourable"]
    face, typical = (100 * (pilots[key] - pilots.realised).mean() for key in ("face", "typical"))
    what, baseline = (
        "Favourable pilots, half of them null: the typical prior's error",
        f"Face value: {face:+.0f} points",
    )
    return Measurement(what, abs(typical), "points", at_most=8, baseline=baseline)


def measure() -> Iterator[Measurement]:
    yield from speed()
    yield from fragility()
    yield calibration()
