"""What a report holds. The Word document, the HTML and the workbook are renderings of this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from bepcore import words
from bepcore.charts.views import assurance_plot, decomposition_plot, power_plot
from bepcore.exhibits import Exhibit, Plot, Table
from bepcore.explain import plan
from bepcore.explain.fits import fits_table
from bepcore.explain.methods import Method
from bepcore.explain.plan.method import methods
from bepcore.explain.plan.sizes import size_text
from bepcore.kinds import KINDS
from bepcore.report import comparison, summary
from bepcore.report.assumed import assumed_line
from bepcore.report.differences import differences_tables
from bepcore.report.protocol import protocol_paragraph
from bepcore.result import Result, Row
from bepcore.saved.data import as_run, named_files
from bepcore.saved.scenarios import Scenario
from bepcore.study.base import Study
from bepcore.study.file import study_to_toml
from bepcore.version import __version__

Facts = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Chapter:
    """One study."""

    title: str
    answer: str
    provenance: Facts
    study_file: str
    size_sentence: str = ""
    assumed: str = ""
    figures: Sequence[summary.Figure] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    main_plot: Plot | None = None
    assumptions: Facts = ()
    protocol: str = ""
    exhibits: Sequence[Exhibit] = ()
    further: Sequence[Exhibit] = ()


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    chapters: Sequence[Chapter]
    methods: Sequence[Method]
    comparison: Sequence[Exhibit] = ()  # of a set of scenarios
    cautions: Sequence[str] = ()
    verdict: str = ""
    made: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def byline(self) -> str:
        return f"{self.subtitle} · bepcore {__version__} · {self.made:%Y-%m-%d %H:%M} UTC"

    @property
    def references(self) -> list[str]:
        return list(dict.fromkeys(reference for method in self.methods for reference in method.references))

    @property
    def terms(self) -> Facts:
        """The terms that head a column of one of its tables."""
        exhibits = [*self.comparison, *(exhibit for chapter in self.chapters for exhibit in chapter.exhibits)]
        used = {column.name for table in exhibits if isinstance(table, Table) for column in table.columns}
        return [(term, meaning) for term, meaning in summary.TERMS.items() if term in used]


def _assumptions(result: Result) -> Iterator[tuple[str, str]]:
    study = result.study
    yield "Planned size", size_text(result.plan, study.n, in_full=True)
    yield "Target", f"{words.stated_percent(study.target)} {result.criterion}"
    yield "Analysis", result.analysis
    yield from plan.assumptions(result.plan)
    yield from result.assumptions


def _exhibits(result: Result, lead: Row) -> list[Exhibit]:
    fits = [fits_table(result)] if result.fits else []
    views = filter(None, [power_plot(result), decomposition_plot(result, lead)])
    tables = summary.results_tables(result)
    return [*tables, *summary.plan_exhibits(result, lead, tables), *fits, *result.exhibits, *views]


def _further(result: Result) -> Iterator[Exhibit]:
    yield from filter(None, [power_plot(result, density=True)])
    for extra in result.extras:
        yield from extra.build()


def _checksums(study: Study) -> Iterator[tuple[str, str]]:
    files = named_files(study).items()
    return (("Data checksum (SHA-256)", f"{name}: {checksum or 'not recorded'}") for name, checksum in files)


def _chapter(title: str, result: Result, lead: Row, with_further: bool) -> Chapter:
    study = as_run(result)
    provenance = [
        ("Version", f"bepcore {__version__}"),
        ("Simulation and seed", summary.simulation_text(result) or "No figure is simulated, so no seed is needed."),
        *(("Data", f"{source.name}. {source.account}") for source in result.sources),
        *_checksums(study),
    ]
    return Chapter(
        title,
        summary.answer(result, lead),
        provenance,
        study_to_toml(study),
        size_sentence=summary.size_sentence(result, lead),
        assumed=assumed_line(result, lead),
        figures=summary.headline_figures(result, lead),
        warnings=result.warnings,
        notes=result.notes,
        main_plot=assurance_plot(result, lead),
        assumptions=list(_assumptions(result)),
        protocol=protocol_paragraph(result, lead),
        exhibits=_exhibits(result, lead),
        further=list(_further(result)) if with_further else (),
    )


def _scenario_chapter(scenario: Scenario) -> Chapter:
    if scenario.result:
        return _chapter(scenario.name, scenario.result, summary.lead_row(scenario.result, scenario.headline), False)
    study, saved = scenario.study, scenario.saved
    provenance = [*([("Version", f"bepcore {saved.version}")] if saved else []), *_checksums(study)]
    answer = "This scenario was not computed."
    if saved:
        row = saved.row(scenario.headline)
        answer = f"With {saved.size.phrase(study.n)}, the chance of success is {words.percent(row.assurance)}."
    return Chapter(
        scenario.name,
        answer,
        provenance,
        study_to_toml(study),
        warnings=[comparison.provenance(scenario), *(saved.warnings if saved else ())],
        exhibits=[comparison.comparison_table([scenario], every_row=True)] if saved else (),
    )


def methods_of(results: Sequence[Result]) -> list[Method]:
    own = (KINDS[one.study.kind].module("explain").METHODS[name] for one in results for name in one.methods)
    return list(dict.fromkeys([*own, *(method for one in results for method in methods(one.plan))]))


def study_report(result: Result, lead: Row | None = None) -> Report:
    title = result.study.title or "Chance of success and sample size"
    chapter = _chapter(title, result, lead or result.rows[0], True)
    return Report(title, KINDS[result.study.kind].title, [chapter], methods_of([result]))


def scenarios_report(scenarios: Sequence[Scenario], every_row: bool = False) -> Report:
    exhibits: list[Exhibit] = [comparison.comparison_table(scenarios, every_row)]
    exhibits += comparison.comparison_plots(scenarios, every_row)
    exhibits += comparison.plan_tables(scenarios, every_row)
    return Report(
        "Scenarios compared",
        words.counted(len(scenarios), "scenario"),
        [_scenario_chapter(scenario) for scenario in scenarios],
        methods_of([scenario.result for scenario in scenarios if scenario.result]),
        [*exhibits, *differences_tables(scenarios)],
        comparison.cautions(scenarios),
        f"{comparison.verdict(scenarios)} {comparison.size_verdict(scenarios)}".strip(),
    )
