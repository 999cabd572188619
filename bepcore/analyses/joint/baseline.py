"""The three baseline hazards. Each is linear on the log scale: basis(t) · coefficients, for t from 0 to 1."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.interpolate import BSpline

from bepcore.arrays import Floats


def gauss_legendre(edges: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Times and weights [node, …] that integrate from `edges[0, …]` to `edges[-1, …]`, piece by piece."""
    places, weights = (part.reshape(-1, *[1] * (edges.ndim - 1)) / 2 for part in np.polynomial.legendre.leggauss(nodes))
    widths, shape = np.diff(edges, axis=0)[:, None], (-1, *edges.shape[1:])
    return (edges[:-1, None] + widths * (places + 0.5)).reshape(shape), (widths * weights).reshape(shape)


class Baseline(ABC):
    edges: Floats  # between which the hazard is smooth
    nodes: int  # of the integral over each such piece
    precision: Floats  # of the coefficients' normal prior, which is flat for their common level

    @abstractmethod
    def basis(self, times: Floats) -> Floats:
        """[…, coefficient]"""

    def constant(self, log_hazard: float) -> Floats:
        return np.full(len(self.precision), log_hazard)

    def quadrature(self, ends: Floats) -> tuple[Floats, Floats]:
        """Times and weights [node, end] for the integral from 0 to each end, which may lie past 1."""
        edges = np.append(self.edges, np.linspace(1, ends.max(), 4)[1:] if ends.max() > 1 else [])
        return gauss_legendre(np.minimum(edges[:, None], ends), self.nodes)


def _differences(count: int, order: int, sd: float) -> Floats:
    matrix = np.diff(np.eye(count), order, axis=0) / sd
    return matrix.T @ matrix


class Spline(Baseline):
    """Eilers and Marx's P-spline: eight cubic B-splines on equal steps, with a penalty on their second differences."""

    edges, nodes = np.linspace(0, 1, 6), 3
    precision = _differences(8, 2, 0.5) + _differences(8, 1, 10.0)

    def basis(self, times: Floats) -> Floats:
        return BSpline(np.arange(-3, 9) / 5, np.eye(8), 3)(np.minimum(times, 1))


class Piecewise(Baseline):
    """Cut at the sevenths of all patients' times, as R's JM does. The prior keeps a piece without events finite."""

    nodes = 3

    def __init__(self, times: Floats) -> None:
        self.edges = np.unique([0, *np.quantile(times, np.arange(1, 7) / 7), 1])
        self.precision = _differences(len(self.edges) - 1, 1, 5.0)

    def basis(self, times: Floats) -> Floats:
        return np.eye(len(self.precision))[np.searchsorted(self.edges[1:-1] + 1e-12, times)]


class Weibull(Baseline):
    """The second coefficient is the shape less 1."""

    edges, nodes = np.array([0.0, 1.0]), 16
    precision = np.diag([0.0, 0.01])

    def basis(self, times: Floats) -> Floats:
        return np.stack([np.ones_like(times), np.log(np.where(times > 0, times, 1))], axis=-1)

    def constant(self, log_hazard: float) -> Floats:
        return np.array([log_hazard, 0.0])

    def quadrature(self, ends: Floats) -> tuple[Floats, Floats]:
        # With t = end · x⁴, a hazard that is infinite at 0 becomes a smooth function of x.
        x, weights = gauss_legendre(self.edges, self.nodes)
        return np.outer(x**4, ends), np.outer(4 * x**3 * weights, ends)


def baseline_for(kind: str | None, times: Floats) -> Baseline:
    return Piecewise(times) if kind == "piecewise" else Weibull() if kind == "weibull" else Spline()
