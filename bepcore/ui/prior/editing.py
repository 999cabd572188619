"""The prior that is being edited, and the scale that its controls follow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bepcore import limits
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.prior.beliefs import adjusted, stated_mixture
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setting import Setting
from bepcore.errors import BepcoreError
from bepcore.examples.prior import BY_ENDPOINT
from bepcore.scales import EffectScale
from bepcore.study.prior_endpoint import Endpoint
from bepcore.study.prior_forms import FORM_KEYS, FORMS, Prior
from bepcore.study.success import Success
from bepcore.ui.form import Form

SHARED = "analysis_prior"
LABEL_PREFIX = "prior label prefix"  # in the draft's scratch: what precedes a prior's name in its row's label


def rounded(value: float, figures: int = 3) -> float:
    return float(f"{value:.{figures}g}")


def current_setting(form: Form) -> Setting:
    """The draft's setting. While that is at fault, the last sound one keeps the controls in place."""

    def read(values: dict[str, Any]) -> Setting:
        endpoint, success = Endpoint(**values["endpoint"]), Success(**values["success"])
        success.rule(endpoint.scale)
        return Setting(
            endpoint, endpoint.plan(values.get("n", 1), success, max(values.get("ratio", 1.0), 1 / limits.MAX_RATIO))
        )

    kind = form.get("endpoint.type")
    try:
        form.draft.scratch[f"setting {kind}"] = read(form.draft.values)
    except BepcoreError:
        form.draft.scratch.setdefault(f"setting {kind}", read(BY_ENDPOINT[kind]))
    return form.draft.scratch[f"setting {kind}"]


@dataclass(frozen=True)
class Editing:
    form: Form
    setting: Frame
    path: str  # "priors.2" or SHARED

    @property
    def values(self) -> dict[str, Any]:
        return self.form.get(self.path, {})

    @property
    def kind(self) -> str:
        """The prior's form, even while the key that announces it is cleared."""
        by_key = (form for form in FORMS if form in self.values)
        by_companion = (form for form in reversed(FORMS) if self.values.keys() & FORMS[form])
        return next(by_key, None) or next(by_companion, "mean")

    @property
    def scale(self) -> EffectScale:
        return self.setting.scale

    @property
    def percent(self) -> bool:
        return self.scale.form == "proportion"

    @property
    def unit(self) -> str:
        return " (%)" if self.percent else ""

    @property
    def spread_unit(self) -> str:
        return " (log scale)" if self.scale.is_ratio else self.unit

    def key(self, name: str) -> str:
        return f"{self.path}.{name}"

    def restate(self, **keys: Any) -> None:
        """Give the prior another form. Its name, source and adjustments stay."""
        kept = {key: value for key, value in self.values.items() if key not in FORM_KEYS}
        self.form.set(self.path, kept | {key: value for key, value in keys.items() if value is not None})

    @cached_property
    def prior(self) -> Prior | None:
        """None while it is at fault, as are the two mixtures."""
        try:
            return Prior(**self.values)
        except BepcoreError:
            return None

    @cached_property
    def stated(self) -> Mixture | None:
        try:
            return stated_mixture(self.prior, self.setting) if self.prior else None
        except BepcoreError:
            return None

    @property
    def belief(self) -> Mixture | None:
        return adjusted(self.stated, self.prior, self.setting) if self.stated and self.prior else None

    @property
    def reach(self) -> float:
        """A large effect on the analysis scale: the rule's furthest cut, or what the trial is sure to detect."""
        return effect_reach(self.form, self.setting)


def effect_reach(form: Form, setting: Frame) -> float:
    cuts = [abs(low) for low, _, _ in setting.rule.regions()[1:]]
    return max(1.5 * max(cuts), 4 * (setting.pilot_se or 0), 5 * setting.unit_sd / max(form.get("n", 100), 4) ** 0.5)


def hoped_for(form: Form, setting: Frame) -> float:
    """A good effect as it is shown: a first centre for a new prior."""
    rule = setting.rule
    side = rule.side if setting.plan.claims[setting.plan.lead].success.hypothesis == "superiority" else 0
    known = setting.pilot_estimate if setting.pilot_se else _first_centre(form, setting)
    # A pilot's estimate that is lost in its noise is nothing to hope for.
    is_hope = side * (known or 0) > (setting.pilot_se or 0)
    return shown(setting, (known or 0) if is_hope else side * 0.6 * effect_reach(form, setting))


def _first_centre(form: Form, setting: Frame) -> float | None:
    stated = Editing(form, setting, "priors.0").stated
    return stated.mean if stated else None


def shown(setting: Frame, effect: float) -> float:
    """An effect on the analysis scale, as a round number to type."""
    value = float(setting.scale.shown(effect))
    if setting.scale.form == "proportion":
        value = min(max(value, -0.99), 0.99)
    return rounded(value, 2 if not setting.scale.is_ratio else 3)
