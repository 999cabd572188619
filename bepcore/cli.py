"""The `bepcore` command."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bepcore import words
from bepcore.console import spell_out_missing_characters
from bepcore.errors import BepcoreError
from bepcore.version import __version__

if TYPE_CHECKING:
    from bepcore.engines.context import Context, Outputs, Progress, Tasks

MISSED = 1
BAD_INPUT = 2
_WORTH_WORKERS = 4  # seconds of work; starting them takes one or two


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bepcore",
        description="How likely is this trial to succeed? With no command, starts the dashboard.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"bepcore {__version__}")
    parser.add_argument("--port", type=int, default=8501, help="the dashboard's port (default 8501)")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default 127.0.0.1)")
    parser.set_defaults(action=_serve)
    commands = parser.add_subparsers(title="commands")

    run = commands.add_parser("run", help="answer a study file", allow_abbrev=False)
    run.add_argument("study", metavar="STUDY.toml", help="a study file, or a bundle of a study and its data")
    run.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    _add_places(run)
    run.set_defaults(action=_run)

    report = commands.add_parser("report", help="write the report of a study or a set", allow_abbrev=False)
    report.add_argument("study", metavar="STUDY.toml", help="a study file, a set of scenarios, or a bundle")
    report.add_argument("-o", "--output", required=True, metavar="FILE", help="ending in .docx, .html or .xlsx")
    report.add_argument("--headline", metavar="ROW", help="the prior or method to lead with (default: the first)")
    _add_places(report)
    report.set_defaults(action=_report)

    check = commands.add_parser("check", help="recompute known values on this installation", allow_abbrev=False)
    check.add_argument("-o", "--output", metavar="FILE", help="also write the qualification record, ending in .html")
    _add_places(check)
    check.set_defaults(action=_check)
    return parser


def _add_places(command: argparse.ArgumentParser) -> None:
    place = command.add_mutually_exclusive_group()
    place.add_argument(
        "--workers", type=_count, metavar="N", help="processes for a long simulation (default: all cores)"
    )
    place.add_argument(
        "--cluster", metavar="ADDRESS", help="simulate on this Dask cluster; it receives the pilot's data"
    )


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1024:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to 1024, not {text}")
    return int(text)


def _serve(options: argparse.Namespace) -> int:
    host = "127.0.0.1" if options.host in ("0.0.0.0", "::") else options.host
    print(f"bepcore is starting at http://{host}:{options.port}  (Ctrl+C stops it)", flush=True)
    command = [sys.executable, "-P", "-m", "bepcore.ui.launch", options.host, str(options.port)]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that the server itself receives SIGTERM
    import subprocess

    return subprocess.call(command)


class _ProgressLine:
    """Tells stderr how far a run has come, once it has taken more than a second."""

    def __init__(self) -> None:
        self.due = time.monotonic() + 1

    def __call__(self, progress: "Progress") -> None:
        if time.monotonic() >= self.due:
            live = sys.stderr.isatty()
            print(f"{progress.done:4.0%} done", end="\r" if live else "\n", file=sys.stderr, flush=True)
            self.due = time.monotonic() + (0.2 if live else 5)


def _mapper(options: argparse.Namespace, tasks: "Tasks", seconds: float) -> "Outputs":
    from bepcore.engines.context import in_process
    from bepcore.workers.cluster import cluster_results
    from bepcore.workers.pool import Pool

    if options.cluster:
        yield from cluster_results(options.cluster, tasks)
    elif options.workers == 1 or (options.workers is None and seconds < _WORTH_WORKERS):
        yield from in_process(tasks, seconds)
    else:
        with closing(Pool(options.workers)) as pool:
            yield from pool.results(tasks)


def _context(options: argparse.Namespace) -> "Context":
    from bepcore.engines.context import Context

    return Context(None, partial(_mapper, options), _ProgressLine())


def _run(options: argparse.Namespace) -> int:
    from bepcore.report.from_file import result_of_file
    from bepcore.report.text import summary_text

    result = result_of_file(options.study, _context(options))
    print(result.to_json() if options.json else summary_text(result), flush=True)
    return 0


def _output(options: argparse.Namespace, *endings: str) -> Path:
    """Refused before the work, not after it."""
    path = Path(options.output)
    if path.suffix.lower() not in endings:
        raise BepcoreError(f'Give -o a file that ends in {words.listing(endings, "or")}, not "{options.output}".')
    if not os.access(path.parent, os.F_OK):
        raise BepcoreError(f'The folder "{path.parent}" does not exist. Make it, or give -o another.')
    return path


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise BepcoreError(f'"{path}" cannot be written: {error.strerror}.') from None
    print(f"Wrote {path}", file=sys.stderr)


def _report(options: argparse.Namespace) -> int:
    from bepcore.report.forms import FORMS, written
    from bepcore.report.from_file import report_of_file

    path = _output(options, *(f".{ending}" for ending in FORMS))
    report = report_of_file(options.study, _context(options), options.headline, path)
    for warning in report.cautions if report.comparison else report.chapters[0].warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    _write(path, written(report, path.suffix.lower()[1:]))
    return 0


def _check(options: argparse.Namespace) -> int:
    from bepcore.checks import all_checks
    from bepcore.checks.check import findings
    from bepcore.report.qualification import Qualification
    from bepcore.report.text import table_text

    path = options.output and _output(options, ".html")
    record = Qualification([one for check in all_checks() for one in findings(check, partial(_mapper, options))])
    if path:
        _write(path, record.html())
    installation = "\n".join(f"{label}: {text}" for label, text in record.installation)
    with suppress(BrokenPipeError):  # a miss must fail the command even then
        print(installation, table_text(record.table), record.verdict, sep="\n\n", flush=True)
    return MISSED if record.misses else 0


def main(arguments: Sequence[str] | None = None) -> int:
    spell_out_missing_characters()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to gain from threads
    options = _parser().parse_args(arguments)
    try:
        return options.action(options)
    except BepcoreError as error:
        print(f"bepcore: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # as in `bepcore run … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
