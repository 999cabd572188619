"""What columns and labels are usually called. Each list of patterns starts with the surest."""

import re
import unicodedata
from collections.abc import Iterable

SUBJECT = (
    "usubjid",
    "(subj(ect)?|pat(ient)?|pt|participant|person|volunteer|proband|sujet|paciente|paziente|animal)(en)?"
    " ?(id|no|nr|num|number|code)?",
    "id ?(subject|patient|participant|paciente)?|pid|sid|record ?id|(rand|screening) ?(id|no|number)",
)
ARM = (
    "trtp|trt0?1p|trt\\d\\dp",
    "arm|(treatment|trt|study|rand\\w*) ?(arm|group|grp)|treat(ment)?|trt|trta|trt0?1a|tmt|rx|tx|formulation",
    "group|grp|armcd|drug|intervention|allocation|therapy|regimen|condition|gruppe|groupe|grupo|gruppo|behandlung|"
    "traitement|tratamiento|bras|dose",
    r".*\b(arm|treat(ment)?|trt|group|randomi[sz]ed)\b.*",
)
DESIGN = (r"(act)?arm(cd)?|trt\w*|(subj|site|inv|study)id|obs",)
PERIOD = ("a?period|per|prd|periode",)
SEQUENCE = ("trtseqp|trtseqa|sequence|seq",)
TIME = (
    "time|(fu|follow ?up|surv(ival)?|event|os|pfs|dfs) ?(time|days|months|years)?|tte|time to .*|stime",
    "(days|weeks|months|years)( to .*)?",
    r".*\b(time|days|weeks|months|years)\b.*",
)
VISIT_TIME = ("obs ?time|visit ?(time|day|week|month|year)|ady|day|week|month|year", "time|visit|avisitn")
CENSORED = "cnsr|censor(ed|ing)?"
EVENT = (
    "cnsr",
    "death|died|dead|event|fustat|(os|pfs|dfs) ?(event|status)",
    f"status|{CENSORED}|cens|delta|relapse|recurrence|progression|failure",
)
OUTCOME = (
    "chg",
    "aval",
    r"(.* )?(outcome|response|responder|endpoint|primary|result)|change( .*)?|.* change|improved|success|cured?|y",
    "auc.*|pk",
    "cmax|avalc|diff(erence)?|score|value|event|death",
)
EXPOSURE = ("exposure|(person|patient) ?(years|time)|weeks|days|months|years|follow ?up",)
COUNTED = r"\b(count|number|num|n|seizures|episodes|exacerbations|relapses|lesions|events|attacks|falls|polyps)\b"
BASELINE = r"\b(base(line)?|bl|pre)\b|^pre(?!term|ss|g)"
BACKGROUND = (
    r"\b(age|sex|gender|race|ethnic\w*|site|centre|center|clinic|country|region|bmi|height|dose|date|id|row name|"
    r"visit|period|sequence|stratum|strata)\b"
)
PHARMACOKINETIC = "auc.*|c ?max.*|pk"
DERIVED_MEASURE = r"extr|pct|percent|ratio|\b(log|ln)"
HARMFUL = (
    r"\b(pain|death|died|dead|mortality|bdi|hamd|madrs|depression|anxiety|symptoms?|seizures|relapse|infection|"
    r"pd|cal|bop|s?bp|dbp|hba 1 c|ldl|cough|sore|adverse|failure|preterm|bleed\w*|adas|cibic)\b"
)
HELPFUL = r"\b(improved?|improvement|response|responder|success|cured?|remission|healed|recovered|survived|alive)\b"

CONTROL_LABEL = (
    r".*\b(placebo|pbo|plac|sham|vehicle)\b.*",
    r"(.* )?(control|ctrl|cont|ctl|kontrolle|contrôle|témoin|reference|ref)( .*)?",
    "standard.*|usual.*|tau|soc|conventional|comparator|obs(ervation)?|none|no treatment|untreated|wait.*",
    "r|p|c|0|no|false",
)
NOT_AN_ARM = ("screen failure|scrnfail|not assigned|notassgn|not randomi[sz]ed",)
EVENT_LABEL = (
    r"(\d+ )?(yes|y|true|ja|oui|s[ií]|dead|died|death|deceased|event|present|positive|pos|responder|success|improved|"
    r"cured|relapsed?|failure|failed)",
    "1",
)
NO_EVENT_LABEL = (r"(\d+ )?(no|n|false|nein|non|none|alive|censored|absent|negative|neg|(no|non|not) .*)|0",)


def as_words(name: str) -> str:
    """ "preOp_calcBMI" as "pre op calc bmi"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z]{3})(?=\d)", " ", unicodedata.normalize("NFKC", name[:100]))
    return " ".join(re.findall(r"[^\W_]+", spaced)).casefold()


def ranked(names: Iterable[str], patterns: Iterable[str]) -> list[str]:
    """The names that match, surest first."""
    forms = {name: (as_words(name), as_words(name).replace(" ", "")) for name in names}
    found = (name for p in patterns for name, spelt in forms.items() if any(re.fullmatch(p, s) for s in spelt))
    return list(dict.fromkeys(found))


def first(names: Iterable[str], patterns: Iterable[str]) -> str | None:
    return next(iter(ranked(names, patterns)), None)


def mentions(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, as_words(name)))
