"""The controls of the plan's interim looks."""

from typing import Any

from bepcore import limits
from bepcore.explain.plan.looks import SPENDING_NAMES
from bepcore.scales import EffectScale
from bepcore.study.monitoring import FUTILITY_KEYS
from bepcore.ui import display
from bepcore.ui.form import Form

_LOOKS = "monitoring.looks"
_BOUNDS = {"": "Never", "futility": "By the estimate", "futility_power": "By predictive power", "futility_z": "By z"}


def looks_controls(form: Form, scale: EffectScale) -> None:
    looks = form.get(_LOOKS, [])
    counts = {count: str(count or "None") for count in range(limits.MAX_LOOKS + 1)}
    form.choice(
        "monitoring.count", "Looks before the end", counts, value=len(looks), write=lambda new: _set_count(form, new)
    )
    if looks:
        _spending_controls(form)
        stated = (key for look in looks for key in FUTILITY_KEYS if key in look)
        way = next(stated, form.draft.scratch.get("futility way", ""))
        form.choice("monitoring.way", "Stop for futility", _BOUNDS, value=way, write=lambda new: _set_way(form, new))
    for place, look in enumerate(looks):
        label = f"Look {place + 1}, at (% of information)"
        form.slider(f"{_LOOKS}.{place}.at", label, 0.05, 0.95, step=0.01, percent=True)
        if key := next((key for key in FUTILITY_KEYS if key in look), way):
            _bound_control(form, scale, place, key)
    if looks and way and not any(key in look for look in looks for key in FUTILITY_KEYS):
        display.notice("No bound is typed yet, so the trial never stops for futility.", "warning")
    form.error_beside("monitoring", "Interim looks")


def _set_count(form: Form, count: int) -> None:
    """Looks that were evenly spaced stay so. No futility bound is made up."""
    if not count:
        form.draft.scratch["switched off", "monitoring"] = form.get("monitoring")
    elif form.get("monitoring") is None:
        form.set("monitoring", form.draft.scratch.get(("switched off", "monitoring")))
    looks = form.get(_LOOKS, [])

    def even(count: int) -> list[float]:
        return [round(place / (count + 1), 2) for place in range(1, count + 1)]

    times = [look.get("at") for look in looks]
    if times == even(len(looks)) or None in times:
        times = even(count)
    elif count > len(times):
        more = [round(times[-1] + (1 - times[-1]) * share, 2) for share in even(count - len(times))]
        times = [*times, *more] if len({times[-1], *more, 1}) == len(more) + 2 else even(count)
    kept = [{**form.get(f"{_LOOKS}.{place}", {}), "at": at} for place, at in enumerate(times[:count])]
    form.set("monitoring", {**form.get("monitoring", {"spending": "obrien-fleming"}), "looks": kept} if count else None)


def _spending_controls(form: Form) -> None:
    def choose(spending: str) -> None:
        form.set("monitoring.spending", spending or None)
        form.set("monitoring.gamma", -4.0 if spending == "hwang-shih-decani" else None)

    meaning = "How the type I error is spent over the looks. O'Brien–Fleming keeps most of it for the end."
    among = {"": "Never", **SPENDING_NAMES}
    spending = form.choice(
        "monitoring.spending", "Stop early for success", among, default="", write=choose, help=meaning
    )
    if spending == "hwang-shih-decani":
        form.number("monitoring.gamma", "Its γ", help="−4 is close to O'Brien–Fleming, and 1 to Pocock.")


def _set_way(form: Form, way: str) -> None:
    """The bounds of each way are kept for the visit."""
    kept: dict[Any, float] = form.draft.scratch.setdefault("futility bounds", {})
    form.draft.scratch["futility way"] = way
    for place, look in enumerate(form.get(_LOOKS, [])):
        kept |= {(place, key): look.pop(key) for key in FUTILITY_KEYS if key in look}
        if (place, way) in kept:
            look[way] = kept.pop((place, way))


def _bound_control(form: Form, scale: EffectScale, place: int, key: str) -> None:
    worse = "above" if form.get("success.better") == "lower" else "below"
    percent = key == "futility_power" or (key == "futility" and scale.form == "proportion")
    what = {
        "futility": f"the estimate is {worse}",
        "futility_power": "predictive power is below",
        "futility_z": "z is below",
    }
    path = f"{_LOOKS}.{place}.{key}"

    def write(bound: float | None) -> None:
        form.draft.scratch["futility way"] = key
        form.set(path, bound)

    form.number(
        path,
        f"Look {place + 1} stops if {what[key]}" + " (%)" * percent,
        percent=percent,
        write=write,
        help="Leave it empty for no bound here. The Looks tab gives each bound as an estimate, a z and a power.",
    )
