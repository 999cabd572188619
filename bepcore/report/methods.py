"""Each method in a few plain lines, with its references, by the name of its page in docs/methods/."""

from dataclasses import dataclass

from bepcore.result import Result

_LIU = "Liu F. Assessment of Bayesian Expected Power via Bayesian Bootstrap. Preprint, University of Notre Dame."
_HUSON = "Huson LW. The Bayesian Bootstrap in a Predictive Power Analysis."
_RUBIN = "Rubin DB. The Bayesian Bootstrap. Annals of Statistics 1981;9(1):130–134."
_MOSER = "Moser A. Bayesian approaches in clinical trials. 2023."
_KUNZMANN = (
    "Kunzmann K, Grayling MJ, Lee KM, Robertson DS, Rufibach K, Wason JMS. A review of Bayesian perspectives on sample "
    "size derivation for confirmatory trials. The American Statistician 2021;75:424–432."
)
_SPIEGELHALTER = (
    "Spiegelhalter DJ, Abrams KR, Myles JP. Bayesian Approaches to Clinical Trials and Health-Care Evaluation. "
    "Wiley; 2004."
)
_PAN = (
    "Pan J, Banerjee S. A Unifying Bayesian Approach for Sample Size Determination Using Design and Analysis Priors. "
    "2021. arXiv:2112.03509."
)
_OHAGAN = (
    "O'Hagan A, Stevens JW. Bayesian assessment of sample size for clinical trials of cost-effectiveness. "
    "Medical Decision Making 2001;21(3)."
)
_ADCOCK = "Adcock C. Sample size determination: a review. The Statistician 1997;46(2)."


@dataclass(frozen=True)
class Method:
    title: str
    text: str
    references: tuple[str, ...] = ()


METHODS = {
    "pilot": Method(
        "Assurance from a pilot",
        "A possible population is drawn from the pilot, one future trial is drawn from it, and the planned "
        "analysis is run. Assurance is the share of such trials that succeed; one that cannot be analysed does "
        "not. The Bayesian bootstrap draws a population by giving each pilot patient a random Dirichlet weight, the "
        "double bootstrap by resampling the pilot, and a model from its posterior. The plain bootstrap takes the pilot "
        "for the truth, and so gives classical power. Arms are resampled separately.",
        (_LIU, _HUSON, _RUBIN),
    ),
    "analyses": Method(
        "The planned analysis",
        "Every simulated trial is analysed as the assumptions state. A significant result in the harmful direction is "
        "not a success, unless the study says that either direction counts.",
    ),
    "several-pilots-and-endpoints": Method(
        "Several pilots or endpoints",
        "Each future patient comes from one of the pilots, with a chance that is its weight. A patient keeps all their "
        "outcomes, so co-primary endpoints keep their correlation, and a trial succeeds only if all of them do.",
        (_LIU,),
    ),
    "crossover": Method(
        "Crossover",
        "In the pilot's own design, subjects are resampled within their sequence, with all their periods. For a 2×2 "
        "planned from another design, period effects are removed, subjects are resampled together, and each keeps one "
        "test and one reference value. The planned subjects are split equally over the sequences, and each simulated "
        "trial is fitted with effects for sequence, subject, period and treatment. The model is one multivariate "
        "normal over all endpoints and periods, with an inverse-Wishart prior, fitted by Gibbs sampling.",
        (_LIU,),
    ),
    "joint-model": Method(
        "Joint model",
        "Patients are resampled with all their visits and their time to the event. Each simulated trial is fitted by a "
        "joint model, in which a patient's marker follows a line of their own and bears on their hazard. Its "
        "likelihood is integrated over the lines by adaptive quadrature, and a trial is judged by the normal interval "
        "around the posterior mode. Its hazard ratio is conditional on the marker. The model's own assurance averages "
        "a power formula, based on the expected events, over draws from the pilot's posterior.",
        (_LIU,),
    ),
    "priors": Method(
        "Assurance from a prior",
        "The trial's estimate is taken as normal around the true effect. Power is computed at each true effect and "
        "averaged over the prior, by a closed form or by quadrature. The same integral, split by what is true, gives "
        "the false positive, not relevant and relevant parts. Ratios are analysed as their logarithms.",
        (_MOSER, _KUNZMANN, _SPIEGELHALTER),
    ),
    "evidence": Method(
        "Priors from evidence",
        "A published result gives a normal prior with its standard error. Earlier trials give the meta-analytic "
        "predictive prior, with a half-normal prior on the SD between trials. Experts' views are fitted by normals and "
        "pooled. An interim look updates the prior by Bayes's rule, and the final test includes the interim data.",
        (_SPIEGELHALTER,),
    ),
    "design-and-analysis-priors": Method(
        "Design and analysis priors",
        "A design prior generates the trial from a normal linear model, and an analysis prior analyses it. Assurance "
        "is the chance, under the first, that the posterior under the second declares success. It has a closed form "
        "when the variance is known, and is integrated numerically when it is not.",
        (_PAN, _OHAGAN),
    ),
    "precision": Method(
        "Precision",
        "The study succeeds if the posterior puts the true mean within the half-width of the sample mean. Assurance is "
        "the chance of that under the design prior, which is one normal probability.",
        (_PAN, _ADCOCK),
    ),
    "two-proportions": Method(
        "Two proportions",
        "Each arm's count of events is binomial, or beta-binomial under a design prior. The chances of all the tables "
        "that succeed are added up, so the result is exact. Exact curves are saw-toothed: the required n is the first "
        "size past the last dip below the target.",
        (_PAN,),
    ),
}


def methods_of(results: list[Result]) -> list[Method]:
    return [METHODS[name] for name in dict.fromkeys(name for result in results for name in result.methods)]
