"""The readable summary that `bepcore run` prints."""

from bepcore.exhibits import Table
from bepcore.explain.fits import fits_table
from bepcore.report.assumed import assumed_line
from bepcore.report.summary import answer, plan_exhibits, results_tables, size_sentence
from bepcore.result import Result


def _aligned(lines: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def table_text(table: Table, sideways: bool = False) -> str:
    lines = [[column.name for column in table.columns], *table.texts()]
    if sideways:
        lines = [list(line) for line in zip(*lines, strict=True)]
    return f"{table.title}\n{_aligned(lines)}\n{table.caption}"


def summary_text(result: Result) -> str:
    main, tables = results_tables(result), [fits_table(result)] if result.fits else []
    further = [*result.exhibits, *plan_exhibits(result, result.rows[0], main)]
    tables += [exhibit for exhibit in further if isinstance(exhibit, Table)]
    blocks = [
        result.study.title,
        f"{answer(result)}\n{size_sentence(result)}\n{assumed_line(result, result.rows[0])}",
        *(table_text(table, sideways=True) for table in main),
        *map(table_text, tables),
        "\n".join(source.account for source in result.sources),
        "\n".join(f"Note: {note}" for note in result.notes),
        "\n".join(f"Warning: {warning}" for warning in result.warnings),
    ]
    return "\n\n".join(filter(None, blocks))
