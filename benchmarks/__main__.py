"""Run the benchmarks and print their table: `python -m benchmarks [NAME ...]`."""

import os
import pkgutil
import sys
from importlib import import_module

import benchmarks
from bepcore import words


def main(chosen: list[str]) -> int:
    modules = (module.name for module in pkgutil.iter_modules(benchmarks.__path__))
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    if set(chosen) - set(known):
        print(f"Choose from: {', '.join(known)}", file=sys.stderr)
        return 2
    print("| What | Measured | Target | Baseline in the same run |\n|---|---|---|---|", flush=True)
    for name in chosen or known:
        for figure in import_module(f"benchmarks.bench_{name}").measure():
            target = figure.target + (" **missed**" if figure.missed else "")
            print(f"| {figure.what} | {words.number(figure.value)} {figure.unit} | {target} | {figure.baseline} |")
            sys.stdout.flush()
    return 0


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command and the dashboard run
    sys.exit(main(sys.argv[1:]))
