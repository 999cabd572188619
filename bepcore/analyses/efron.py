"""Efron's sum over the deaths at one time. The k-th of d sees a risk set that has lost k/d of those who die."""

import numpy as np

from bepcore.analyses.harmonic import reciprocal_sums
from bepcore.arrays import Floats, Ints

_SMOOTH = 0.3  # up to this share of an arm dying at once, three nodes give the estimate to 1e-7
_CELLS = 12_000  # times × trials at once, so that the work stays in the processor's cache


def efron_sums(at_risk: Floats, failing: Floats, deaths: Floats) -> tuple[Floats, Floats]:
    """The sums over the deaths of the whole risk set over what is left of it, and of that ratio's square."""
    # The denominators are proportional to a, a − 1, … in as many terms as there are deaths.
    a = np.maximum(deaths * at_risk / np.maximum(failing, 1e-100), deaths)
    plain, squared = reciprocal_sums(a - deaths + 1, deaths)
    return plain * a, squared * a * a


class TwoArms:
    """With treatment as the only term, each death is treated with a chance r / (r + odds), for a hazard ratio r.

    The odds do not depend on r, so they are found once. A time's deaths are replaced by the three nodes of Gauss's
    rule for a sum, which is exact for up to three. Where more die from a small risk set, the closed form is used.
    """

    def __init__(self, at_risk: Floats, deaths: Floats) -> None:
        """Both are [arm, time, trial], with control first."""
        self._treated_deaths, total = deaths[1].sum(axis=0), deaths[0] + deaths[1]
        is_rough = (total > 3) & np.any(deaths > _SMOOTH * at_risk, axis=0) | (total < 4) & (total != np.rint(total))
        time, self._trial = np.nonzero(is_rough)
        self._rough = at_risk[:, time, self._trial], deaths[:, time, self._trial]
        total[time, self._trial] = 0
        self._odds, self._weights = np.empty((2, 3, *total.shape))
        rows = max(_CELLS // total.shape[1], 1)
        self._blocks = [slice(first, first + rows) for first in range(0, len(total), rows)]
        for block in self._blocks:
            self._set_nodes(block, at_risk[:, block], deaths[:, block], total[block])

    def _set_nodes(self, block: slice, at_risk: Floats, deaths: Floats, total: Floats) -> None:
        some = np.maximum(total, 1)
        squared, inverse = some * some, 1 / some
        reach = np.abs(0.15 * squared - 0.35)
        outer = total * (squared - 1) / (24 * reach)
        self._weights[::2, block], self._weights[1, block] = outer, total - 2 * outer
        middle, step = 0.5 - 0.5 * inverse, np.sqrt(reach) * inverse
        for node, lost in enumerate((middle - step, middle, middle + step)):
            control, treated = at_risk - lost * deaths + 1e-100
            np.divide(control, treated, out=self._odds[node, block])

    def slopes(self, trials: Ints, log_ratio: Floats) -> tuple[Floats, Floats, Floats]:
        """Of these trials: the information, the score and the scale of the term."""
        count = len(self._treated_deaths)
        ratio = np.ones(count)
        ratio[trials] = np.exp(np.clip(log_ratio, -100, 100))
        used = slice(None) if 3 * len(trials) > count else trials
        first, second = np.zeros((2, count))
        for block in self._blocks:
            chance = self._odds[:, block, used] + ratio[used]
            np.reciprocal(chance, out=chance)
            weighted = self._weights[:, block, used] * chance
            first[used] += weighted.sum(axis=(0, 1))
            second[used] += np.einsum("nkt,nkt->t", weighted, chance)
        first, second = (np.array([first * ratio, second * ratio**2]) + self._closed_form(ratio))[:, trials]
        return (first - second)[None, None], (self._treated_deaths[trials] - first)[None], first[None]

    def _closed_form(self, ratio: Floats) -> Floats:
        """The sums of the rough times' chances, and of their squares."""
        (at_risk, deaths), own = self._rough, ratio[self._trial]
        if not len(own):
            return np.zeros((2, 1))
        risk, failing, total = at_risk[0] + own * at_risk[1], deaths[0] + own * deaths[1], deaths.sum(axis=0)
        plain, squared = efron_sums(risk, failing, total)
        dying = own * deaths[1] / failing
        gap = own * at_risk[1] / risk - dying
        first = total * dying + plain * gap
        sums = first, dying * first + gap * (plain * dying + squared * gap)
        return np.array([np.bincount(self._trial, one, len(ratio)) for one in sums])
