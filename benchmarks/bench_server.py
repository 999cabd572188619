"""The server under a team's load, and over a long life."""

import random
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil

from benchmarks.measure import Measurement
from benchmarks.socket_visitor import SocketVisitor
from tests.browser.harness import dashboard
from tests.pilots import pilot

_TEAM = ["priors"] * 4 + ["pilot"] * 3 + ["cost-effectiveness", "linear-model", "precision"]
_USERS = 5 * _TEAM
_LOAD_SECONDS = 30
_RERUNS, _RERUNS_A_VISIT = 2000, 20
# A closed visit is normally kept for two minutes, which is as long as all these visits take.
_SOON_FORGOTTEN = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "15"}


def _any_slider(visitor: SocketVisitor, rng: random.Random) -> tuple[str, float]:
    """One of the page's sliders, and a place near the one where it began."""
    label = rng.choice(list(visitor.sliders))
    track = visitor.sliders[label]["track"]
    start = visitor.starts.setdefault(label, (track["value"] - track["min"]) / (track["max"] - track["min"]))
    return label, min(max(start + rng.uniform(-0.1, 0.1), 0.02), 0.98)


def _move(visitor: SocketVisitor, rng: random.Random) -> float:
    return visitor.slide(*_any_slider(visitor, rng))


def _places(page: str) -> list[str]:
    kind = "prior" if page == "priors" else page
    return ["headline", f"{kind}-assurance", f"{kind}-beside-0"]


def _dragging(url: str) -> Iterator[Measurement]:
    visitors = [SocketVisitor(url, page) for page in _TEAM]
    end = time.monotonic() + _LOAD_SECONDS / 2

    def drag(place: int) -> int:
        rng, shown = random.Random(place), 0
        while time.monotonic() < end:
            shown += "places" in visitors[place].hold(*_any_slider(visitors[place], rng), _places(_TEAM[place]))
        return shown

    def load(after: float = 0) -> float:
        time.sleep(after)
        start = time.perf_counter()
        SocketVisitor(url, "priors").close()
        return time.perf_counter() - start

    with ThreadPoolExecutor(len(visitors)) as threads:
        updates = threads.map(drag, range(len(visitors)))
        loads = [load(after=2) for _ in range(4)]
        slowest = min(updates) / (_LOAD_SECONDS / 2)
    for visitor in visitors:
        visitor.close()
    yield Measurement("Ten users dragging at once: the slowest's updates", slowest, "a second", at_least=5)
    baseline = f"Idle server: {load():.2f} s"
    yield Measurement("The same: a new visit's page", statistics.median(loads), "s", at_most=2, baseline=baseline)


def _load(url: str) -> Iterator[Measurement]:
    visitors = [SocketVisitor(url, page) for page in _USERS]
    rng = random.Random(1)

    def move(place: int, rng: random.Random) -> tuple[float, float]:
        """Seconds until the held slider's answer, and until the whole page after its release."""
        visitor, start = visitors[place], time.perf_counter()
        label, share = _any_slider(visitor, rng)
        is_shown = "places" in visitor.hold(label, share, _places(_USERS[place]))
        held, released = time.perf_counter() - start, visitor.slide(label, share)
        return held + released * (not is_shown), released

    idle = [move(place, rng) for _ in range(3) for place in range(len(visitors))][len(visitors) :]
    over, errors = threading.Event(), []

    def heavy_job() -> None:
        with closing(SocketVisitor(url, "pilot")) as visitor:
            while not over.is_set():
                visitor.poll() if visitor.is_waiting else _start_joint_model(visitor, rng)
                errors.append(visitor.has_error)

    def user(place: int) -> list[tuple[float, float]]:
        own, times, end = random.Random(place), [], time.monotonic() + _LOAD_SECONDS
        while time.monotonic() < end:
            time.sleep(own.uniform(2, 5))
            times.append(move(place, own))
            errors.append(visitors[place].has_error)
        return times

    with ThreadPoolExecutor(len(visitors) + 1) as threads:
        job = threads.submit(heavy_job)
        time.sleep(4)
        try:
            busy = [seconds for times in threads.map(user, range(len(visitors))) for seconds in times]
        finally:
            over.set()
        job.result()
    for visitor in visitors:
        visitor.close()
    team = f"{len(visitors)} users moving sliders every 2 to 5 s beside a joint model"
    for part, what in enumerate((f"{team}, to the answer", "The same, from release to the whole page")):
        calm, waits = statistics.median(one[part] for one in idle), [one[part] for one in busy]
        baseline = f"Idle server: {1000 * calm:.0f} ms; {len(busy)} moves under load"
        yield Measurement(f"{what}: median", statistics.median(waits) / calm, "× idle", at_most=3, baseline=baseline)
        yield Measurement("The same: 95% within", statistics.quantiles(waits, n=20)[-1], "s", at_most=1)
    yield Measurement("The same: errors", sum(errors), "", at_most=0)


def _start_joint_model(visitor: SocketVisitor, rng: random.Random) -> None:
    visitor.select("Load an example", "oint model")
    visitor.slide(next(label for label in visitor.sliders if "atients" in label), rng.uniform(0.2, 0.45))


def _memory(url: str, server: psutil.Process) -> Measurement:
    rng, megabytes = random.Random(2), []
    pages = ["pilot", "priors", "cost-effectiveness", "priors", "precision"]
    for visit in range(_RERUNS // _RERUNS_A_VISIT):
        with closing(SocketVisitor(url, pages[visit % len(pages)])) as visitor:
            if visit % len(pages) == 0:
                frame = pilot(5000, seed=visit)[["arm", "x", "grade"]].rename(columns={"grade": "improvement"})
                visitor.upload("Upload a pilot", "pilot.csv", frame.to_csv(index=False).encode())
            for _ in range(_RERUNS_A_VISIT - 1):
                _move(visitor, rng)
            assert not visitor.has_error, visitor.text
        megabytes.append(server.memory_info().rss / 2**20)
    quarters = [max(megabytes[start : start + 25]) for start in range(0, 100, 25)]
    baseline = f"Peak in each quarter: {', '.join(f'{peak:.0f}' for peak in quarters)} MB"
    what = "2,000 reruns over 100 visits and 20 uploads: growth of memory in the last quarter"
    return Measurement(what, max(100 * (quarters[3] / quarters[2] - 1), 0), "%", at_most=3, baseline=baseline)


def _release(url: str, server: psutil.Process) -> Measurement:
    content = b"PK\x03\x04".ljust(45 * 2**20, b"x")
    with closing(SocketVisitor(url, "pilot")) as visitor:
        visitor.upload("Upload a pilot", "pilot.xlsx", content)
        visitor.rerun()
        held = server.memory_info().rss
    time.sleep(30)
    released = (held - server.memory_info().rss) / 2**20
    return Measurement("Memory released after a visit with a 45 MB upload has expired", released, "MB", at_least=40)


def measure() -> Iterator[Measurement]:
    with dashboard(stdout=subprocess.DEVNULL) as (url, _):
        yield from _dragging(url)
        yield from _load(url)
    with dashboard(env=_SOON_FORGOTTEN, stdout=subprocess.DEVNULL) as (url, process):
        yield _memory(url, psutil.Process(process.pid))
    with dashboard(env=_SOON_FORGOTTEN, stdout=subprocess.DEVNULL) as (url, process):
        yield _release(url, psutil.Process(process.pid))
