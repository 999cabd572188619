"""The analyses that a pilot study can plan. To add one, write its class in `bepcore/analyses/` and list it here.

The page suggests the first that fits an outcome.
"""

from dataclasses import dataclass
from typing import Literal

from bepcore.scales import EffectScale

Outcome = Literal["continuous", "binary", "count", "survival", "crossover", "joint", "repeated"]

_MEANS = EffectScale("Difference in means")
RANKS = EffectScale("Chance of a higher value, less ½")
_RISKS = EffectScale("Risk difference", "proportion")
_ODDS = EffectScale("Odds ratio", "ratio")
_RATES = EffectScale("Rate ratio", "ratio")
_HAZARDS = EffectScale("Hazard ratio", "ratio")
_GIVEN_MARKER = EffectScale("Conditional hazard ratio", "ratio")


@dataclass(frozen=True)
class Listing:
    home: str  # module.Class, within bepcore.analyses
    title: str
    outcome: Outcome
    effect: EffectScale
    needs: str = ""  # keys of the endpoint, beyond `column`
    takes: str = ""  # optional keys; `reference` means that it suits a single arm
    instead: str = ""  # set if it gives no interval: the analysis to use for non-inferiority and equivalence

    @property
    def keys(self) -> list[str]:
        return [*self.needs.split(), *self.takes.split()]

    @property
    def has_many_rows(self) -> bool:
        """Whether it can read several rows of each patient."""
        return self.outcome in ("crossover", "joint", "repeated")

    def scale(self, transform: str | None, is_single_arm: bool) -> EffectScale:
        if self.effect is _MEANS and transform == "log":
            return EffectScale("Ratio to the reference" if is_single_arm else "Geometric mean ratio", "ratio")
        if self.effect is _MEANS and transform == "sqrt":
            return EffectScale("Difference in mean square roots")
        return EffectScale("Difference from the reference", self.effect.form) if is_single_arm else self.effect


_TERMS = "covariates categorical"
_TIMED = "time event"
_JOINT = f"{_TIMED} subject marker visit_time", f"transform baseline follow_up {_TERMS}"
LONG_KEYS = ("subject", "visit", "at", "visits", "baseline_visit")  # of an MMRM with a row for each visit
_REPEATED = f"other_visits {' '.join(LONG_KEYS)} transform {_TERMS}"

# fmt: off
ANALYSES = {
    "t-test": Listing("means.StudentTest", "Student's t-test", "continuous", _MEANS, "", "transform reference"),
    "welch": Listing("means.WelchTest", "Welch's t-test", "continuous", _MEANS, "", "transform reference"),
    "ancova": Listing("ancova.Ancova", "ANCOVA", "continuous", _MEANS, "", f"transform {_TERMS}"),
    "mmrm": Listing("mmrm.Mmrm", "MMRM (repeated measures)", "repeated", _MEANS, "", _REPEATED),
    "wilcoxon": Listing("wilcoxon.RankSum", "Wilcoxon rank-sum test", "continuous", RANKS, "", "transform", "welch"),
    "chi-square": Listing("proportions.ChiSquare", "Chi-square test", "binary", _RISKS, "event", "reference"),
    "fisher": Listing("proportions.Fisher", "Fisher's exact test", "binary", _RISKS, "event", "reference",
                      instead="farrington-manning"),
    "farrington-manning": Listing("proportions.Score", "Farrington–Manning test", "binary", _RISKS, "event",
                                  "reference"),
    "logistic": Listing("logistic.Logistic", "Logistic regression", "binary", _ODDS, "event", _TERMS),
    "negative-binomial": Listing("negative_binomial.NegativeBinomial", "Negative binomial regression", "count", _RATES,
                                 "", f"exposure {_TERMS}"),
    "poisson": Listing("poisson.Poisson", "Poisson regression", "count", _RATES, "", f"exposure {_TERMS}"),
    "cox": Listing("cox.Cox", "Cox regression", "survival", _HAZARDS, _TIMED, _TERMS),
    "log-rank": Listing("log_rank.LogRank", "Log-rank test", "survival", _HAZARDS, _TIMED, _TERMS, "cox"),
    "crossover": Listing("crossover.Crossover", "Crossover analysis", "crossover", _MEANS, "", "transform subjects"),
    "joint-model": Listing("joint.JointModel", "Joint model", "joint", _GIVEN_MARKER, *_JOINT),
}
# fmt: on
