"""A belief or a published result, typed as a middle and two ends, as the keys of a prior."""

from typing import Any

from scipy.special import ndtri

from bepcore.engines.prior.beliefs import USUAL_CONFIDENCE
from bepcore.scales import EffectScale
from bepcore.study.success import analysed_effect
from bepcore.ui.typed_numbers import Range

USUAL_RATIOS = (0.1, 6.0)
_LOPSIDED = 0.05  # of the range's width, beyond which the middle is not halfway


def belief_keys(typed: Range, scale: EffectScale) -> dict[str, Any]:
    """A normal prior. A lopsided range is kept as it was typed, so that the page can say how well a normal fits it."""
    centre = analysed_effect(typed.centre, scale, "")
    if typed.ends is None:
        return {"mean": typed.centre, "sd": 0.0}
    low, high = (analysed_effect(end, scale, "") for end in typed.ends)
    confidence = typed.confidence or USUAL_CONFIDENCE
    if abs((low + high) / 2 - centre) > _LOPSIDED * (high - low):
        return {"experts": [{"median": typed.centre, "range": list(typed.ends), "confidence": confidence}]}
    return {"mean": typed.centre, "sd": float(f"{(high - low) / (2 * ndtri((1 + confidence) / 2)):.5g}")}
