"""The sample-size justification, in the wording that protocols use."""

from collections.abc import Iterator

import numpy as np

from bepcore import words
from bepcore.explain.plan import counting, outcomes
from bepcore.explain.plan.phrases import with_error
from bepcore.explain.plan.sizes import size_text
from bepcore.kinds import KINDS
from bepcore.report.adopting import is_required_size
from bepcore.report.summary import interval_text, simulation_text
from bepcore.result import Result, Row
from bepcore.version import __version__


def protocol_paragraph(result: Result, row: Row) -> str:
    setting = KINDS[result.study.kind].module("explain").protocol(result.study, result, row)
    answer = [*_chance(result, row), *([] if row.decision else _required(result, row))]
    answer += [
        *(one.sentence for one in row.beside),
        *outcomes(result, row),
        counting(result.plan),
        _software(result, row),
    ]
    return _with_short_errors(" ".join(filter(None, [*setting, *answer])))


def _with_short_errors(paragraph: str) -> str:
    """The Monte Carlo error is named in full once."""
    first, *rest = paragraph.split("(Monte Carlo standard error ")
    return f"{first}(Monte Carlo standard error [SE] {'(SE '.join(rest)}" if len(rest) > 2 else paragraph


def _size(result: Result, row: Row, n: int) -> str:
    events = [] if row.events_per_n is None else [f"about {words.counted(round(n * row.events_per_n), 'event')}"]
    return size_text(result.plan, n, True, *events)


def _is_power(row: Row) -> bool:
    """Whether one truth is assumed, as under a prior with no spread."""
    cdf, classical = row.power.cdf, row.power.classical
    if row.is_classical or cdf is None or classical is None or row.assurance is None or row.mc_se:
        return row.is_classical
    return abs(classical - row.assurance) < 1e-9 and bool(np.all((cdf < 1e-12) | (cdf > 1 - 1e-12)))


def _chance(result: Result, row: Row) -> Iterator[str]:
    size = _size(result, row, result.study.n)
    if row.assurance is None:
        yield f"With {size}, the probability of success could not be computed."
        return
    chance = with_error(row.assurance, row.mc_se)
    if _is_power(row):
        yield f"With {size}, the power is {chance}."
        return
    yield f"With {size}, the assurance, or power averaged over what the true effect may be, is {chance}."
    if row.power.classical is not None:
        power = with_error(row.power.classical, row.mc_errors.get("power.classical"))
        yield f"If the true effect were {row.known}, the power would be {power}."


def _required(result: Result, row: Row) -> Iterator[str]:
    study = result.study
    criterion = "power" if result.criterion == "assurance" and _is_power(row) else result.criterion
    goal = f"{words.stated_percent(study.target)} {criterion}"
    if row.required_n is None:
        yield row.required_n_note
        return
    needed = f"{'about ' * bool(row.mc_se)}{_size(result, row, row.required_n)}"
    needed += f"; the 95% Monte Carlo interval of that size is {interval_text(row)}" * bool(interval_text(row))
    # By the figure itself where there is one: a saw-toothed or simulated curve can meet the target earlier.
    is_met = result.criterion in ("assurance", "power") and (row.assurance or 0) >= study.target
    if is_required_size(result, row):
        within = ", within Monte Carlo error," * bool(row.mc_se)
        yield f"The planned size is{within} the smallest from which the target of {goal} is met."
    elif row.required_n < study.n:
        yield f"The planned size exceeds the target of {goal}, which would take only {needed}."
    elif is_met:
        yield f"The planned size meets the target of {goal}, though some larger sizes do not. All do from {needed}."
    else:
        yield f"The planned size does not meet the target of {goal}, which takes {needed}."


def _software(result: Result, row: Row) -> str:
    how = simulation_text(result) if row.mc_se else "no simulation"
    if row.is_averaged:
        how = how.partition(" and ")[2]  # only the seed
    return f"The calculation used bepcore {__version__}, with {how}."
