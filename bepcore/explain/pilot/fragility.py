"""The warnings that a pilot is fragile, or at odds with a prior."""

from bepcore import words
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.figures import Finding, PilotFit
from bepcore.study.pilot_file import pilot_name


def _value(fit: PilotFit, effect: float | None) -> str:
    return fit.scale.text(float(fit.scale.shown(effect)))


def _which(setup: Setup, place: int, endpoint: int) -> str:
    """The effect, told from the study's others."""
    fit = setup.fits[place][-1][endpoint]
    of = f' of "{fit.name}"' * (len(setup.comparisons) > 1)
    return f"{fit.scale.noun}{of}" + f' in "{fit.endpoint}"' * (len(setup.study.endpoints) > 1)


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {words.p_value(p)}"


def warning(finding: Finding, setup: Setup, person: str) -> str | None:
    """None for a finding of another sort."""
    lead = setup.comparisons[0].plan.lead
    match finding:
        case ("uneven dropout", (arms, p)):
            counts = words.listing(f'{lost:,} of {patients:,} in "{name}"' for name, lost, patients in arms)
            return (
                f"Dropout differs by arm: {counts} lack an outcome or a covariate ({_p(p)}). If those who left were "
                "doing worse, or better, the pilot's estimate is biased and so is every figure here. Find out why they "
                "left, and try the pilot with poor outcomes filled in for them."
            )
        case ("one patient", (place, endpoint, row, without, before, after)):
            fit = setup.fits[place][-1][endpoint]
            return (
                f"One {person} drives the answer: without the one in {row}, the {_which(setup, place, endpoint)} is "
                f"{_value(fit, without)}, not {_value(fit, fit.estimate)}. By a normal approximation, that takes its "
                f"chance of success at face value from {words.percent(before)} to {words.percent(after)}. Check that "
                "row. If it is right, consider a transform or a rank test."
            )
        case ("pilots disagree", (place, endpoint, pilots, p)):
            fits = {pilot_name(setup.pilots, pilot): setup.fits[place][pilot][endpoint] for pilot in pilots}
            each = words.listing((f'{_value(fit, fit.estimate)} in "{name}"' for name, fit in fits.items()), most=20)
            return (
                f"The pilots disagree: the {_which(setup, place, endpoint)} is {each} ({_p(p)} for a common effect). "
                "Mixing their patients assumes that the next trial lies at their average, and is far too sure of it. "
                "Combine them as earlier trials on the Priors page, which lets the next trial differ as they do."
            )
        case ("best of several", (place, count, fair, before, after)):
            fit = setup.fits[place][-1][lead]
            return (
                f'"{fit.name}" looks the best of {count} treatments, and is flattered by being chosen. Allowing for '
                f"that, its {fit.scale.noun} is nearer {_value(fit, fair)} than {_value(fit, fit.estimate)}. By a "
                f"normal approximation, that takes its chance of success at face value from {words.percent(before)} to "
                f"{words.percent(after)}. Read it with a prior that doubts all treatments alike."
            )
        case ("conflict", (place, at, agreement)):
            fit, name = setup.fits[place][-1][lead], setup.study.shown_priors[at].name
            return (
                f'The prior "{name}" conflicts with the pilot: under it, a {_which(setup, place, lead)} as far off as '
                f"{_value(fit, fit.estimate)} has a chance of {words.percent(agreement, 1)}. Its figures are a "
                "compromise that neither supports, and they rest on a normal tail. Check that the prior is a "
                f"{fit.scale.noun} with the right sign and unit, or give it a vague part."
            )
    return None
