"""Liu's two simulation studies (section 3 of her paper), run through the pilot engine.

`python -m benchmarks.simulation_studies` runs both at full size, prints their tables and draws the figures of
docs/methods/simulation-studies.md. `--share 0.02 --folder /tmp` is a quick look.
"""

import argparse
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bepcore import PilotStudy
from bepcore.analyses.base import Truth
from bepcore.analyses.multivariate import bartlett, transposed
from bepcore.arrays import Floats
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.engines.pilot.shapes.crossover.normal_trials import NormalTrials
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.formula import exact_power
from bepcore.engines.pilot.simulate.sources import Bootstrap, Source
from bepcore.study.pilot import Method

SEED = 2018
TRIALS = 1000  # from each pilot by each method, as in her examples
MODEL, WRONG_MODEL, BAYESIAN, DOUBLE = "Model", "Wrong model", "Bayesian bootstrap", "Double bootstrap"
MODEL_POWER, BOOTSTRAP_POWER = "Classical power, model", "Classical power, bootstrap"
_BOOTSTRAPS: dict[str, Method] = {
    BAYESIAN: "bayesian-bootstrap",
    DOUBLE: "double-bootstrap",
    BOOTSTRAP_POWER: "bootstrap",
}

# For each method: its chance of success, and whether its 90% interval for the first effect holds the true one.
Answers = dict[str, tuple[float, bool]]


@dataclass(frozen=True)
class Findings:
    true_power: float
    chance: Mapping[int, Mapping[str, Floats]]  # [pilot size][method], over the pilots
    covered: Mapping[int, Mapping[str, Floats]]


def _comparison(pilot: Floats, n: int, references: Sequence[float], better: str, transform: str | None) -> Comparison:
    columns = [f"y{place}" for place in range(len(references))]
    study = PilotStudy(
        n=n,
        sizes=[n],
        endpoints=[
            {"analysis": "t-test", "column": column, "reference": reference, "transform": transform}
            for column, reference in zip(columns, references, strict=True)
        ],
        success={"better": better, "alpha": 0.05, "sides": 2 if better == "either" else 1},
    )
    return prepare(study, pd.DataFrame(pilot, columns=columns)).comparisons[0]


def _covers(truth: Truth, effect: float) -> bool:
    return bool(0.05 <= np.mean(truth.effect < effect) <= 0.95)


def _answer(rng: np.random.Generator, source: Source, effect: float, trials: int = TRIALS) -> tuple[float, bool]:
    batch = source.simulate(rng, trials, np.array([source.comparison.plan.n]))
    verdicts = [
        rule.succeeds(fits.shows) for rule, fits in zip(source.comparison.plan.rules, batch.fits[0], strict=True)
    ]
    return float(np.all(verdicts, axis=0).mean()), _covers(batch.truths[0], effect)


def _bootstraps(rng: np.random.Generator, comparison: Comparison, effect: float) -> Answers:
    return {name: _answer(rng, Bootstrap(comparison, method), effect) for name, method in _BOOTSTRAPS.items()}


def _over_pilots(
    number: int, one: Callable[[np.random.Generator, int], Answers], sizes: Sequence[int], pilots: int, power: float
) -> Findings:
    chance, covered = {}, {}
    for size in sizes:
        found = [one(np.random.default_rng([SEED, number, size, pilot]), size) for pilot in range(pilots)]
        chance[size] = {name: np.array([answers[name][0] for answers in found]) for name in found[0]}
        covered[size] = {name: np.array([answers[name][1] for answers in found], dtype=float) for name in found[0]}
    return Findings(power, chance, covered)


def first_study(pilots: int = 2500) -> Findings:
    """A normal mean of 0.15 with SD 1, and a two-sided t-test of 500 patients."""
    effect, n = 0.15, 500

    def planned(rng: np.random.Generator, size: int) -> Comparison:
        return _comparison(rng.normal(effect, 1, (size, 1)), n, [0], "either", None)

    def one(rng: np.random.Generator, size: int) -> Answers:
        comparison = planned(rng, size)
        model, rule = comparison.analyses[0].model(comparison.count, rng), comparison.plan.rules[0]
        posterior = model.populations(rng, TRIALS, comparison.per_n)
        return {
            MODEL: (float(exact_power(rule, posterior, n, 6).mean()), _covers(posterior, effect)),
            MODEL_POWER: (float(exact_power(rule, model.estimated(comparison.per_n), n)[0]), False),
            **_bootstraps(rng, comparison, effect),
        }

    rule, truth = (
        planned(np.random.default_rng(SEED), 10).plan.rules[0],
        Truth(np.array([effect]), *np.ones((2, 1)), df=(1, 1)),
    )
    return _over_pilots(1, one, (10, 30, 100), pilots, float(exact_power(rule, truth, n)[0]))


def _normal_posterior(rng: np.random.Generator, values: Floats) -> tuple[Floats, Floats]:
    """Draws of a multivariate normal's mean and covariance, under Jeffreys's prior."""
    size, side = values.shape
    scatter = np.linalg.cholesky(np.cov(values.T) * (size - 1))
    root = scatter @ transposed(np.linalg.inv(bartlett(rng, size - 1, side, TRIALS)))
    means = values.mean(axis=0) + (root @ rng.standard_normal((TRIALS, side, 1)))[:, :, 0] / np.sqrt(size)
    return means, root @ transposed(root)


def _as_lognormal(means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The log-scale parameters with these raw means, variances and correlations. A mean below 0 cannot succeed."""
    means, variances = np.maximum(means, 1e-9), np.einsum("dee->de", covariances)
    of_logs = np.log1p(variances / means**2)
    scale = np.sqrt(of_logs / variances)
    return np.log(means) - of_logs / 2, covariances * scale[:, :, None] * scale[:, None, :]


def second_study(pilots: int = 1000) -> Findings:
    """Two lognormal co-primary endpoints, and one-sided t-tests of the logs of 80 patients."""
    centre, covariance, limits, n = np.array([3.0, 5.0]), np.array([[1, 0.65], [0.65, 1]]), np.array([2.7, 4.5]), 80
    effect = float(centre[0] - limits[0])

    def planned(logs: Floats) -> Comparison:
        return _comparison(np.exp(logs), n, np.exp(limits).tolist(), "higher", "log")

    def source(comparison: Comparison, means: Floats, covariances: Floats) -> NormalTrials:
        root, sd = np.linalg.cholesky(covariances).astype(float), np.sqrt(np.einsum("dee->de", covariances))
        return NormalTrials(comparison, means - limits, sd, root, root / sd[:, :, None], (1, 1))

    def one(rng: np.random.Generator, size: int) -> Answers:
        logs = rng.multivariate_normal(centre, covariance, size, method="cholesky")
        comparison = planned(logs)
        beliefs = {
            MODEL: _normal_posterior(rng, logs),
            WRONG_MODEL: _as_lognormal(*_normal_posterior(rng, np.exp(logs))),
            MODEL_POWER: (logs.mean(axis=0)[None], np.cov(logs.T)[None]),
        }
        modelled = {name: _answer(rng, source(comparison, *belief), effect) for name, belief in beliefs.items()}
        return modelled | _bootstraps(rng, comparison, effect)

    rng = np.random.default_rng(SEED)
    truth = source(planned(rng.normal(size=(10, 2))), centre[None], covariance[None])
    # She stops at 50. Pilots of 100 are added for the distance from the truth.
    return _over_pilots(2, one, (10, 30, 50, 100), pilots, _answer(rng, truth, effect, 1_000_000)[0])


def distance_table(findings: Findings) -> Iterator[str]:
    """Lines of Markdown: how far each method lies from the true chance of success, in points."""

    def with_error(values: Floats, sign: str = "") -> str:
        text = f"{100 * values.mean():{sign}.1f} ± {100 * values.std(ddof=1) / np.sqrt(len(values)):.1f}"
        return text.replace("-", "−")

    yield "| Pilot | Method | Mean error | Mean distance | Middle 80% of answers | Interval holds the effect (%) |"
    yield "|---|---|---|---|---|---|"
    for size in (10, 30, 100):
        for name in (BAYESIAN, DOUBLE, MODEL, WRONG_MODEL, MODEL_POWER, BOOTSTRAP_POWER):
            if (chance := findings.chance[size].get(name)) is None:
                continue
            errors, (low, high) = chance - findings.true_power, np.quantile(chance, [0.1, 0.9])
            covered = "" if name in (MODEL_POWER, BOOTSTRAP_POWER) else with_error(findings.covered[size][name])
            cells = size, name, with_error(errors, "+"), with_error(np.abs(errors)), f"{low:.0%} to {high:.0%}", covered
            yield f"| {' | '.join(map(str, cells))} |"


_PAIRS = [(MODEL, BAYESIAN), (BAYESIAN, DOUBLE), (MODEL_POWER, BOOTSTRAP_POWER), (MODEL_POWER, MODEL)]


def draw(findings: Findings, file: Path) -> None:
    """Her figure: a histogram of the difference between two methods, for each of three sizes of pilot."""
    import matplotlib
    from matplotlib.figure import Figure

    sizes = list(findings.chance)[:3]
    pairs = [(WRONG_MODEL, MODEL)] * (WRONG_MODEL in findings.chance[sizes[0]]) + _PAIRS
    with matplotlib.rc_context({"font.size": 9}):
        figure = Figure(figsize=(8.5, 1.9 * len(pairs)), layout="constrained")
        for (first, second), strip in zip(pairs, figure.subfigures(len(pairs), 1, squeeze=False)[:, 0], strict=True):
            strip.suptitle(f"{first}  minus  {second}, in points", x=0.01, ha="left", fontweight="bold")
            gaps = [100 * (findings.chance[size][first] - findings.chance[size][second]) for size in sizes]
            # Whole steps, with 0 on an edge: the chances are multiples of 0.1 points, and other steps would comb them.
            reach = np.quantile(np.abs(gaps), 0.998)
            edges = max(np.ceil(reach / 2) / 10, 0.1) * np.arange(-20, 21)
            for size, gap, axes in zip(sizes, gaps, strip.subplots(1, len(sizes), sharey=True), strict=True):
                counts = np.histogram(np.clip(gap + 1e-9, edges[0], edges[-1]), edges)[0]
                axes.stairs(counts[:20], edges[:21], fill=True, color="#8a8f98")
                axes.stairs(counts[20:], edges[20:], fill=True, color="#cc79a7")
                summary = f"mean {gap.mean():+.1f}, SD {gap.std():.1f}".replace("-0.0", "+0.0").replace("-", "−")
                axes.set_title(f"Pilot of {size}: {summary}", fontsize=9)
                axes.set_ylabel("Pilots" if size == sizes[0] else "")
                axes.spines[["top", "right"]].set_visible(False)
        save_svg(figure, file)


def save_svg(figure: Any, file: Path) -> None:
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bepcore"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    # Neither indentation nor thousandths of a point can be seen, and they are a third of the file.
    drawn = re.sub(r"(?<=\d\.\d\d)\d+", "", file.read_text(encoding="utf-8"))
    file.write_text(" ".join(drawn.split()) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description="Run Liu's two simulation studies.")
    parser.add_argument("--share", type=float, default=1.0, help="of the full numbers of pilots")
    parser.add_argument("--folder", type=Path, default=Path(__file__).resolve().parents[1] / "docs" / "methods")
    given = parser.parse_args()
    for number, (study, pilots) in enumerate([(first_study, 2500), (second_study, 1000)], 1):
        with threadpool_limits(1):
            findings = study(max(round(given.share * pilots), 2))
        print(f"\nStudy {number}: the true chance of success is {findings.true_power:.1%}.\n")
        print(*distance_table(findings), sep="\n", flush=True)
        draw(findings, given.folder / f"simulation-study-{number}.svg")


if __name__ == "__main__":
    main()
