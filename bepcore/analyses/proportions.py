"""Tests of a risk difference, or of one arm's rate against a reference: chi-square, Fisher, Farrington–Manning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import betainc, gammaln, ndtr, ndtri, xlog1py, xlogy

from bepcore.analyses import continuous
from bepcore.analyses.base import Analysis, Model, PartlyObserved, Truth, by_arm, summed
from bepcore.analyses.fits import Fits
from bepcore.analyses.stratified import mantel_haenszel, with_test
from bepcore.analyses.two_by_two import chi_square_z, farrington_manning_z, fisher_tail
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule


@dataclass(frozen=True, eq=False, kw_only=True)
class _Tables(Fits):
    x: Floats  # events: [arm, trial]
    n: Floats
    reference: float | None

    def z(self, boundary: float) -> Floats:
        raise NotImplementedError

    def shows(self, boundary: float, side: int, level: float) -> Bools:
        return self.converged & (side * self.z(boundary) > -ndtri(level))

    def p(self) -> Floats:
        return 2 * ndtr(-np.abs(self.z(0.0)))

    def interval(self, level: float) -> tuple[Floats, Floats] | None:
        """The boundaries that the test does not reject, for one trial."""
        ends = (-1.0, 1.0) if self.reference is None else (-self.reference, 1 - self.reference)
        limits = []
        for side, outside in zip((1, -1), ends, strict=True):
            inside = float(self.estimate[0])
            for _ in range(40):
                middle = (inside + outside) / 2
                inside, outside = (inside, middle) if self.shows(middle, side, level)[0] else (middle, outside)
            limits.append(np.array([inside]))
        return limits[0], limits[1]


class _Pearson(_Tables):
    def z(self, boundary: float) -> Floats:
        return chi_square_z(self.x[1], self.n[1], self.x[0], self.n[0], boundary)

    def interval(self, level: float) -> tuple[Floats, Floats] | None:
        return Fits.interval(self, level)


class _FarringtonManning(_Tables):
    def z(self, boundary: float) -> Floats:
        return farrington_manning_z(self.x[1], self.n[1], self.x[0], self.n[0], boundary)


class _OneRateScore(_Tables):
    def z(self, boundary: float) -> Floats:
        rate = (self.reference or 0) + boundary
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.estimate - boundary) / np.sqrt(rate * (1 - rate) / self.n[0])


def _no_likelier(log_chances: Floats, seen: int) -> Floats:
    """R's two-sided exact p: all outcomes that are no likelier than the one seen."""
    chances = np.exp(log_chances - log_chances.max())
    return np.array([chances[chances <= chances[seen] * (1 + 1e-7)].sum() / chances.sum()])


def _exact_p(x: Floats, n: Floats) -> Floats:
    """Of the treated events in all the tables [arm, table], given each table's margins."""
    chances, seen = np.ones(1), 0
    for (x0, x1), (n0, n1) in zip(x.T, n.T, strict=True):
        a = np.arange(max(0, x0 + x1 - n0), min(n1, x0 + x1) + 1)
        logs = -np.sum([gammaln(cell + 1) for cell in (a, n1 - a, x0 + x1 - a, n0 - x0 - x1 + a)], axis=0)
        chances, seen = np.convolve(chances / chances.sum(), np.exp(logs - logs.max())), seen + int(x1 - a[0])
    return _no_likelier(np.log(np.maximum(chances, 1e-300)), seen)


class _FisherExact(_Tables):
    def shows(self, boundary: float, side: int, level: float) -> Bools:
        return self.converged & (fisher_tail(self.x[1], self.n[1], self.x[0], self.n[0], side) <= level)

    def p(self) -> Floats:
        return _exact_p(self.x[:, :1], self.n[:, :1])

    def interval(self, level: float) -> None:
        return None


class _OneRateExact(_Tables):
    def shows(self, boundary: float, side: int, level: float) -> Bools:
        rate = float(np.clip((self.reference or 0) + boundary, 0, 1))
        x, rate = (self.x[0], rate) if side > 0 else (self.n[0] - self.x[0], 1 - rate)
        return self.converged & (x > 0) & (betainc(np.maximum(x, 1), self.n[0] - x + 1, rate) <= level)

    def p(self) -> Floats:
        n, rate = self.n[0, 0], self.reference or 0
        x = np.arange(n + 1)
        return _no_likelier(
            xlogy(x, rate) + xlog1py(n - x, -rate) - gammaln(x + 1) - gammaln(n - x + 1), int(self.x[0, 0])
        )


class ChiSquare(Analysis):
    two_arms: ClassVar[type[_Tables]] = _Pearson
    one_arm: ClassVar[type[_Tables]] = _OneRateScore
    tests_any_effect = False  # a test of counts is as valid for one pilot as for another

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        event, self.warnings = outcomes.events(sample.rows, endpoint, sample.imputed)
        self._reference = reference = endpoint.reference
        if reference is not None and not 0 < reference < 1:
            raise BepcoreError(f"Give a rate between 0 and 1 (0% and 100%), not {reference:g}.", "reference")
        self.observed, self.events = ~np.isnan(event), np.nan_to_num(event)
        self._cells = by_arm(sample, event, self.observed, ~self.observed)
        self.microseconds = 0.5 + 0.002 * sample.units

    def _tested(self, x: Floats, n: Floats) -> Fits:
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = x / n
            se = np.sqrt((rates * (1 - rates) / n).sum(axis=0))
        filled = n.min(axis=0) > 0
        if self._reference is not None:
            return self.one_arm(rates[0] - self._reference, se, filled, x=x, n=n, reference=self._reference)
        # Pearson's statistic is 0/0 when all patients are alike. The other tests then still have an answer.
        varied = (x.sum(axis=0) > 0) & ((n - x).sum(axis=0) > 0) if self.two_arms is _Pearson else True
        return self.two_arms(rates[1] - rates[0], se, filled & varied, x=x, n=n, reference=None)

    def fit(self, weights: Floats) -> Fits:
        x, n, _ = summed(self._cells, weights).transpose(1, 0, 2)
        return self._tested(x, n)

    def _truth_at(self, rates: Floats, per_n: Floats) -> Truth:
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.sqrt(np.maximum(rates * (1 - rates) / per_n, 0).sum(axis=0))
            null = (rates * per_n).sum(axis=0) / per_n.sum(axis=0) if self._reference is None else self._reference
            se = np.sqrt(np.maximum(null * (1 - null), 0) * (1 / per_n).sum(axis=0))
        return Truth(rates[-1] - (rates[0] if self._reference is None else self._reference), se, spread)

    def truth(self, weights: Floats) -> Truth:
        x, n, _ = summed(self._cells, weights).transpose(1, 0, 2)
        return self._truth_at(x / np.where(n > 0, n, np.nan), n)

    def details(self, weights: Floats) -> dict[str, Any]:
        x, n, _ = (self._cells @ weights).T
        rates = x / np.maximum(n, 1)
        return {"control_rate": rates[0] if self._reference is None else self._reference, "treatment_rate": rates[-1]}

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        x, n, _ = summed(self._cells, weights).transpose(1, 0, 2)
        if self._reference is not None:
            return self.fit_pilot(weights.sum(axis=0)), self.details(weights.sum(axis=0))
        fit, (control, treatment) = mantel_haenszel(x, n)
        if self.two_arms is _FisherExact:
            fit = with_test(fit, _exact_p(x, n)[0], has_interval=False)
        return fit, {"control_rate": control, "treatment_rate": treatment}

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        """The tables with events in one arm only, or in every patient or none, are the best there are."""
        shares = np.array([[0, 1, 0, 1, 0.5], [1, 0, 0, 1, 0.5]])[-len(sizes) :]
        n = sizes[:, None] * np.ones(shares.shape)
        has_margin = any(boundary for boundary, _ in rule.tails)
        return has_margin or bool(rule.succeeds(self._tested(np.round(shares * n), n).shows).any())

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        x, n, missing = (self._cells @ weights).T
        return BinomialModel(x, n, missing, self._truth_at, self._tested)


class Fisher(ChiSquare):
    two_arms, one_arm = _FisherExact, _OneRateExact


class Score(ChiSquare):
    two_arms = _FarringtonManning


@dataclass(frozen=True, eq=False)
class _RatesTruth(PartlyObserved):
    rates: Floats  # [population, arm]


@dataclass(frozen=True, eq=False)
class BinomialModel(Model):
    x: Floats
    n: Floats
    missing: Floats
    truth_at: Callable[[Floats, Floats], Truth]
    tested: Callable[[Floats, Floats], Fits]
    name = "binomial, with Jeffreys's prior for each arm's rate"
    grows = True

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        rates = rng.beta(self.x[:, None] + 0.5, (self.n - self.x)[:, None] + 0.5, (len(self.n), count))
        return self._at(rates, continuous.observed_shares(rng, count, self.n, self.missing), per_n)

    def estimated(self, per_n: Floats) -> Truth:
        return self._at((self.x / self.n)[:, None], (self.n / (self.n + self.missing))[:, None], per_n)

    def _at(self, rates: Floats, shares: Floats, per_n: Floats) -> Truth:
        truth = self.truth_at(rates, shares * per_n[:, None])
        return _RatesTruth(truth.effect, truth.se, truth.spread, rates.T, shares=shares.T)

    def trials(self, rng: np.random.Generator, truth: _RatesTruth, sizes: Sequence[Ints]) -> Iterator[Fits]:
        x = before = np.zeros(truth.rates.T.shape)
        for n in continuous.growing_counts(rng, sizes, truth.shares.T):
            x, before = x + rng.binomial((n - before).astype(np.int64), truth.rates.T), n
            yield self.tested(x, n)
