"""The analyses that a pilot study can plan. To add one, write its class in `bepcore/analyses/` and list it here."""

from dataclasses import dataclass
from typing import Literal

Outcome = Literal["continuous", "binary", "count", "survival", "crossover", "joint"]


@dataclass(frozen=True)
class Listing:
    home: str  # module.Class, within bepcore.analyses
    title: str
    outcome: Outcome
    needs: str = ""  # keys of the endpoint, beyond `column`
    takes: str = ""  # optional keys; `reference` means that it suits a single arm
    instead: str = ""  # set if it gives no interval: the analysis to use for non-inferiority and equivalence

    @property
    def keys(self) -> list[str]:
        return [*self.needs.split(), *self.takes.split()]

    @property
    def has_many_rows(self) -> bool:
        """Whether it reads several rows of each patient."""
        return self.outcome in ("crossover", "joint")


_ADJUSTED = "covariates categorical"
_MARKER = f"transform baseline follow_up {_ADJUSTED}"

ANALYSES = {
    "t-test": Listing("means.StudentTest", "Student's t-test", "continuous", takes="transform reference"),
    "welch": Listing("means.WelchTest", "Welch's t-test", "continuous", takes="transform reference"),
    "ancova": Listing("ancova.Ancova", "ANCOVA", "continuous", takes=f"transform {_ADJUSTED}"),
    "wilcoxon": Listing("wilcoxon.RankSum", "Wilcoxon rank-sum test", "continuous", "", "transform", "welch"),
    "chi-square": Listing("proportions.ChiSquare", "Chi-square test", "binary", "event", "reference"),
    "fisher": Listing(
        "proportions.Fisher", "Fisher's exact test", "binary", "event", "reference", "farrington-manning"
    ),
    "farrington-manning": Listing("proportions.Score", "Farrington–Manning test", "binary", "event", "reference"),
    "logistic": Listing("logistic.Logistic", "Logistic regression", "binary", "event", _ADJUSTED),
    "poisson": Listing("poisson.Poisson", "Poisson regression", "count", takes=f"exposure {_ADJUSTED}"),
    "negative-binomial": Listing(
        "negative_binomial.NegativeBinomial", "Negative binomial regression", "count", takes=f"exposure {_ADJUSTED}"
    ),
    "log-rank": Listing("log_rank.LogRank", "Log-rank test", "survival", "time event", _ADJUSTED, "cox"),
    "cox": Listing("cox.Cox", "Cox regression", "survival", "time event", _ADJUSTED),
    "crossover": Listing("crossover.Crossover", "Crossover analysis", "crossover", takes="transform subjects"),
    "joint-model": Listing("joint.JointModel", "Joint model", "joint", "time event subject marker visit_time", _MARKER),
}
