"""How the example pilots were simulated: `python -m bepcore.examples.simulate` writes them again.

The files are kept rather than drawn when needed, since saved studies record their checksums.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit

from bepcore.examples.pilot import DATA_FOLDER
from bepcore.examples.simulate_crossover import bioequivalence
from bepcore.examples.simulate_joint import cd4_and_death

SEED = 2009
# The first draw in which the model gives no warning and every method ranks the formulations as they truly rank.
_DRAW = {"bioequivalence": 9}


def _patients(**arms: int) -> pd.DataFrame:
    arm = np.repeat(list(arms), list(arms.values()))
    return pd.DataFrame({"patient": np.arange(1, len(arm) + 1), "arm": arm})


def symptom_scores(rng: np.random.Generator) -> pd.DataFrame:
    """The sizes, means and SDs that Huson (2009) reports for his pilot, with a skewed shape."""
    pilot = _patients(conventional=37, test=42)
    for arm, mean, sd in (("conventional", 128.1, 52.3), ("test", 112.8, 41.7)):
        drawn = rng.gamma((mean / sd) ** 2, size=(pilot.arm == arm).sum())
        pilot.loc[pilot.arm == arm, "score"] = np.round(mean + sd * (drawn - drawn.mean()) / drawn.std(ddof=1))
    return pilot.astype({"score": int})


def blood_pressure(rng: np.random.Generator) -> pd.DataFrame:
    """Two doses, two correlated endpoints, a baseline, and some dropouts."""
    pilot = _patients(**{"placebo": 40, "low dose": 40, "high dose": 40})
    fall = pilot.arm.map({"placebo": 0.0, "low dose": 4.0, "high dose": 6.5})
    pilot["baseline"] = np.round(rng.normal(155, 12, len(pilot)))
    shared = 0.6 * (pilot.baseline - 155) + rng.normal(0, 10, len(pilot)) - fall
    stayed = rng.random(len(pilot)) > 0.06
    pilot["systolic"] = np.round(149 + shared).where(stayed)
    pilot["diastolic"] = np.round(92 + 0.5 * shared + rng.normal(0, 4, len(pilot))).where(stayed)
    return pilot


def response(rng: np.random.Generator) -> pd.DataFrame:
    pilot = _patients(placebo=60, active=60)
    pilot["severity"] = rng.choice(["moderate", "severe"], len(pilot))
    chance = expit(-0.5 + 0.35 * (pilot.arm == "active") - 0.6 * (pilot.severity == "severe"))
    pilot["responder"] = np.where(rng.random(len(pilot)) < chance, "yes", "no")
    return pilot


def exacerbations(rng: np.random.Generator) -> pd.DataFrame:
    pilot = _patients(placebo=50, active=50)
    pilot["years"] = np.round(np.minimum(1, rng.uniform(0.2, 3, len(pilot))), 2)
    frailty = rng.gamma(1.5, 1 / 1.5, len(pilot))
    pilot["exacerbations"] = rng.poisson(2.2 * np.where(pilot.arm == "active", 0.55, 1) * frailty * pilot.years)
    return pilot


def progression(rng: np.random.Generator) -> pd.DataFrame:
    pilot = _patients(standard=55, experimental=55)
    pilot["stage"] = rng.choice(["III", "IV"], len(pilot))
    hazard = 0.07 * np.where(pilot.arm == "experimental", 0.68, 1) * np.where(pilot.stage == "IV", 1.6, 1)
    onset, follow_up = rng.exponential(1 / hazard), rng.uniform(12, 24, len(pilot))
    pilot["months"] = np.ceil(10 * np.minimum(onset, follow_up)) / 10
    pilot["status"] = np.where(onset < follow_up, "progressed", "censored")
    return pilot


def two_studies(rng: np.random.Generator) -> pd.DataFrame:
    studies: list[pd.DataFrame] = []
    for name, size, effect in (("phase 2a", 22, 1.1), ("phase 2b", 45, 0.6)):
        pilot = _patients(placebo=size, active=size).assign(study=name)
        pilot["patient"] += 1000 * (1 + len(studies))
        pilot["improvement"] = np.round(rng.normal(1.5 + effect * (pilot.arm == "active"), 1.9), 1)
        studies.append(pilot)
    return pd.concat(studies)


def depression(rng: np.random.Generator) -> pd.DataFrame:
    """A row for each visit. Those who do badly are likelier to leave, which flatters the completers on placebo."""
    pilot, weeks = _patients(placebo=60, active=60), np.array([0, 2, 4, 8, 12])
    covariance = np.outer(*[3.5 + np.sqrt(weeks)] * 2) * (0.35 + 0.65 * 0.92 ** np.abs(weeks - weeks[:, None]))
    means = 28 - np.outer(np.where(pilot.arm == "active", 11.5, 8), 1 - np.exp(-weeks / 5))
    scores = np.maximum(
        np.round(means + rng.multivariate_normal(np.zeros(5), covariance, len(pilot), method="cholesky")), 0
    )
    leaves = rng.random((len(pilot), 3)) < expit((scores[:, 1:4] - 33) / 4.5)
    scores[:, 2:][np.logical_or.accumulate(leaves, axis=1)] = np.nan
    visits = [f"Week {week}" if week else "Baseline" for week in weeks]
    rows = pilot.loc[pilot.index.repeat(len(weeks))].assign(visit=visits * len(pilot), score=scores.ravel())
    return rows.dropna()


PILOTS: list[Callable[[np.random.Generator], pd.DataFrame]] = [
    symptom_scores,
    blood_pressure,
    response,
    exacerbations,
    progression,
    two_studies,
    cd4_and_death,
    bioequivalence,
    depression,
]

if __name__ == "__main__":
    for number, simulate in enumerate(PILOTS):
        file = DATA_FOLDER / f"simulated-{simulate.__name__.replace('_', '-')}.csv"
        simulate(np.random.default_rng([SEED, number, _DRAW.get(simulate.__name__, 0)])).to_csv(
            file, index=False, float_format="%g", lineterminator="\n"
        )
