"""A method in a few plain lines, and the references. Each kind lists its own by their pages in docs/methods/."""

from dataclasses import dataclass

LIU = "Liu F. Assessment of Bayesian Expected Power via Bayesian Bootstrap. Preprint, University of Notre Dame; 2024."
HUSON = "Huson LW. The Bayesian Bootstrap in a Predictive Power Analysis."
RUBIN = "Rubin DB. The Bayesian Bootstrap. Annals of Statistics 1981;9(1):130–134."
MOSER = "Moser A. Bayesian approaches in clinical trials. 2023."
KUNZMANN = (
    "Kunzmann K, Grayling MJ, Lee KM, Robertson DS, Rufibach K, Wason JMS. A review of Bayesian perspectives on sample "
    "size derivation for confirmatory trials. The American Statistician 2021;75:424–432."
)
SPIEGELHALTER = (
    "Spiegelhalter DJ, Abrams KR, Myles JP. Bayesian Approaches to Clinical Trials and Health-Care Evaluation. "
    "Wiley; 2004."
)
PAN = (
    "Pan J, Banerjee S. A Unifying Bayesian Approach for Sample Size Determination Using Design and Analysis Priors. "
    "2021. arXiv:2112.03509."
)
OHAGAN = (
    "O'Hagan A, Stevens JW. Bayesian assessment of sample size for clinical trials of cost-effectiveness. "
    "Medical Decision Making 2001;21(3):219–230."
)
ADCOCK = "Adcock CJ. Sample size determination: a review. The Statistician 1997;46(2):261–283."


@dataclass(frozen=True)
class Method:
    title: str
    text: str
    references: tuple[str, ...] = ()
