"""The colours of a pilot's curves. Each treatment has one for each method, and one to spare."""

from bepcore.exhibits import PALETTE_SIZE
from bepcore.study.pilot import METHOD_NAMES, Method

_SLOTS = (*METHOD_NAMES, None)


def method_colour(treatment: int, method: Method | None) -> int:
    """None gives the spare one."""
    return treatment * len(_SLOTS) + _SLOTS.index(method)


def colours_taken(treatments: int, methods: tuple[Method, ...]) -> set[int]:
    return {method_colour(place, method) % PALETTE_SIZE for place in range(treatments) for method in methods}
