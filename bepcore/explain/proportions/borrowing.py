"""Earlier control arms and borrowing: what they predict, what they save, and what they cost."""

from collections.abc import Iterator

import numpy as np
from scipy.special import logit

from bepcore import words
from bepcore.analyses.two_by_two import exact_interval
from bepcore.engines.proportions.beta_mixture import BetaMixture, log_total
from bepcore.engines.proportions.borrowing import Price
from bepcore.engines.proportions.counts import fixed_difference
from bepcore.engines.proportions.drift import Drift, Worst
from bepcore.engines.proportions.figures import Computed
from bepcore.engines.proportions.history import History
from bepcore.engines.proportions.setup import Setup
from bepcore.exhibits import Axis, Colour, Column, Exhibit, Plot, Region, Series, Table
from bepcore.explain.proportions.priors import formula, predicts_truth, rate_text, worth_text
from bepcore.result import Beside
from bepcore.study.proportions import RISK_DIFFERENCE, EarlierArm

_RATES = 81
_MOST_NAMED = 25  # rows of a forest plot whose names can be read
_POOR_FIT = 0.01


def _range_text(low: float, high: float) -> str:
    return f"{words.percent(low)} to {words.percent(high)}"


def _worst_text(worst: Worst) -> str:
    return f"{words.percent(worst.value, 1)}, at a control rate of {words.percent(worst.control_rate)}"


def worst_beside(price: Price) -> tuple[Beside, ...]:
    if not (price.plausible and price.worst_plausible and price.worst):
        return ()
    rates, among = _range_text(*price.plausible), price.worst_plausible
    meaning = (
        f"The largest chance of a false success if the true control rate is plausible, which is {rates}. "
        f"Over all control rates it is {_worst_text(price.worst)}."
    )
    sentence = f"Over the plausible control rates of {rates}, the exact type I error is at most {_worst_text(among)}"
    if price.worst.value > among.value + 5e-4:
        sentence += f"; over all control rates, its maximum is {words.percent(price.worst.value, 1)}"
    return (Beside("Worst type I error", among.value, None, meaning, f"{sentence}."),)


def saving(computed: Computed) -> str:
    """One sentence to go with the required n."""
    without, worth = computed.unborrowed, f"The control prior is worth {worth_text(computed.setup.judge.control)}"
    if without is None:
        return ""
    if without.patients_saved is None:
        alone = computed.figures.required_n and not without.required_n
        return f"{worth}{'; without it, the target is not reached' if alone else ''}."
    if not without.patients_saved:
        return f"{worth}, but saves none."
    verb = "and saves" if without.patients_saved > 0 else "but costs a further"
    return f"{worth}, {verb} {abs(without.patients_saved):,} in total against no borrowing."


def warnings(computed: Computed) -> Iterator[str]:
    setup, price = computed.setup, computed.price
    control, rule = setup.study.control, setup.tables.rule
    if control and control.history and len(control.history) == 1:
        yield (
            "One earlier arm says nothing of how arms differ, so the heterogeneity is all prior. The answer rests on "
            "its scale: try a few values, or add arms."
        )
    if setup.history and setup.history.misfit > _POOR_FIT:
        yield (
            "The mixture of betas follows the earlier arms' prediction only to within "
            f"{words.percent(setup.history.misfit, 1)} of probability. A smaller heterogeneity fits better."
        )
    if setup.borrows and price and price.worst_plausible and rule.is_inflated(price.worst_plausible.value):
        remedy = "More vague weight" if control and control.history and not control.analysis else "A weaker prior"
        yield (
            f"Borrowing raises the type I error to {_worst_text(price.worst_plausible)}, against a nominal "
            f"{words.stated_percent(rule.nominal)}. That is its worst over the plausible control rates. {remedy}, or "
            "more controls, would lower it."
        )


def notes(setup: Setup) -> Iterator[str]:
    control = setup.study.control
    if control is None or not control.history:
        return
    use = "only say what the control rate may be" if predicts_truth(control) else "do not enter the answer"
    if not setup.study.is_bayesian:
        vague = ", and the vague weight has no effect" if control.vague_weight else ""
        yield (
            f"A frequentist test borrows nothing: the earlier control arms (history) {use}{vague}. "
            'To borrow from them, choose the exact posterior (rule = "posterior").'
        )
    elif control.analysis:
        yield f"The control arm has an analysis prior of its own, so the earlier arms (history) {use}."


def _arm_name(place: int, arm: EarlierArm) -> str:
    return f"{arm.name or f'Arm {place}'}: {arm.events:,}/{arm.patients:,}"


def _forest(arms: tuple[EarlierArm, ...], history: History) -> list[Exhibit]:
    x, n = np.array([(arm.events, arm.patients) for arm in arms]).T
    low, high = exact_interval(x, n)
    marks = np.vstack([np.array([low, x / n, high]).T, history.typical, history.new_arm])
    names = [*(_arm_name(*entry) for entry in enumerate(arms, 1)), "A typical arm", "A new arm"]
    labels, places = names, np.arange(len(names))[::-1].astype(float)
    if len(arms) > _MOST_NAMED:
        labels = [*[""] * _MOST_NAMED, *names[-2:]]
        places[:-2] = np.linspace(_MOST_NAMED + 1, 2, len(arms))

    def lines(name: str, part: slice, colour: Colour) -> Series:
        low, middle, high = marks[part].T
        return Series(name, middle, places[part], "markers", colour, low, high, "x", in_legend=False)

    least, tau, most = (words.number(value, 2) for value in history.tau)
    plot = Plot(
        "Forest plot",
        "Rates with 95% intervals. The prior is the last line: wider than a typical arm's, since arms differ.",
        Axis("Control rate", "percent", (-0.01 * marks.max(), min(1.1 * float(marks.max()), 1.01))),
        Axis("", "category", categories=tuple(labels[::-1])),
        (lines("Earlier arms", slice(-2), "neutral"), lines("Together", slice(-2, None), 0)),
    )
    table = Table(
        "Earlier control arms",
        "Each arm has its exact (Clopper–Pearson) interval, and the last two lines are medians. The between-trial SD "
        f"of the logits has a posterior median of {tau} (95% interval {least} to {most}).",
        (Column("Arm"), Column("Rate", "percent"), Column("From", "percent"), Column("To", "percent")),
        [[name, middle, low, high] for name, (low, middle, high) in zip(names, marks.tolist(), strict=True)],
    )
    return [plot, table]


def history_exhibits(setup: Setup) -> list[Exhibit]:
    control = setup.study.control
    return _forest(control.history, setup.history) if control and control.history and setup.history else []


def _shown_rates(price: Price) -> tuple[float, float]:
    """Round ends well beyond the plausible rates, so that the axis holds still while a slider moves a little."""
    low, high = price.plausible or (0, 1)
    step = 0.1 if min(high, 1 - low) > 0.12 else 0.05
    reach = 0.3 * (high - low) + step / 2
    return max(step * np.floor((low - reach) / step), 0), min(step * np.ceil((high + reach) / step), 1)


def price_plot(setup: Setup, price: Price, with_power: bool = True) -> Plot:
    tables, (low, high) = setup.tables, _shown_rates(price)
    rates, effect = np.linspace(low, high, _RATES), fixed_difference(*tables.believed)
    alone = Drift.of(setup.unborrowed, setup.study.n)
    series = [
        Series("Type I error", rates, price.drift.errors(rates), colour="false_positive"),
        Series("Type I error, no borrowing", rates, alone.errors(rates), "dashed", "false_positive", in_legend=False),
    ]
    top = 1.25 * float(np.nanmax([tables.rule.nominal, *np.ravel([one.y for one in series])]))
    if with_power:
        series[:0] = [
            Series("Power", rates, price.drift.power(rates, effect)),
            Series("Power, no borrowing", rates, alone.power(rates, effect), "dashed", in_legend=False),
        ]
    nominal = f"Nominal {words.stated_percent(tables.rule.nominal)}"
    series.append(Series(nominal, [low, high], [tables.rule.nominal] * 2, "dotted", "neutral"))
    power = f" Power is for a difference of {RISK_DIFFERENCE.text(effect)}." if with_power else ""
    return Plot(
        "The price of borrowing" if with_power else "Type I error against the control rate",
        f"Solid: with borrowing. Dashed: without.{power}",
        Axis("True control rate", "percent", (low, high)),
        Axis("Chance of success", "percent", (0, 1.09 if with_power else min(top, 1.09))),
        tuple(series),
        regions=(Region(*price.plausible, "Plausible", "neutral"),) if price.plausible else (),
    )


def comparison_table(computed: Computed) -> list[Table]:
    setup, figures, without = computed.setup, computed.figures, computed.unborrowed
    if without is None:
        return []
    size, goal = setup.study.plan.size, words.stated_percent(setup.study.target)
    return [
        Table(
            "With and without borrowing",
            f"Without, the control rate has a uniform prior. The type I error is at a control rate of "
            f"{rate_text(setup.tables.control.mean)}.",
            (
                Column("Analysis"),
                Column("Chance of success", "percent"),
                Column("Type I error", "percent"),
                Column(f"{size.label} for {goal}", "count"),
                Column(f"Patients in total for {goal}", "count"),
            ),
            [
                [name, one.assurance, one.type_one_error, one.required_n, one.required_n and size.total(one.required_n)]
                for name, one in (("With borrowing", figures), ("No borrowing", without))
            ],
        )
    ]


def prior_exhibits(setup: Setup) -> list[Exhibit]:
    """The control rate's priors as densities, and the analysis prior's betas for a statistical analysis plan."""
    priors: dict[str, BetaMixture] = {"Analysis prior": setup.judge.control}
    if (design := setup.tables.control.beta) and design != setup.judge.control:
        priors["Design prior"] = design
    ends = np.array([prior.at_scores(np.array([-3.0, 3.0])) for prior in priors.values()])
    rates = np.linspace(ends.min(), ends.max(), 403)[1:-1]
    plot = Plot(
        "Priors on the control rate",
        "The analysis prior is what the trial borrows. The design prior is what its control rate may be.",
        Axis("Control rate", "percent"),
        Axis("Density"),
        tuple(
            Series(name, rates, np.exp(log_total(prior.log_densities(logit(rates)))) / (rates - rates**2), "area", at)
            for at, (name, prior) in enumerate(priors.items())
        ),
    )
    prior = setup.judge.control
    table = Table(
        "The analysis prior, as betas",
        f"In full, it is {formula(prior, 9)}. It is worth {worth_text(prior)}.",
        (Column("Weight", "number"), Column("a", "number"), Column("b", "number"), Column("Mean", "percent")),
        [[weight, a, b, a / (a + b)] for weight, a, b in prior.parts],
    )
    return [plot, table]
