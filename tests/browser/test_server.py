"""What the running server keeps, and what a tab keeps when the server has forgotten it."""

import signal
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest
from playwright.sync_api import expect
from streamlit.proto.WidgetStates_pb2 import WidgetState

from benchmarks.socket_visitor import SocketVisitor
from tests.browser.harness import Visitor, dashboard
from tests.pilots import pilot

SECRET = "12.34567"
DATA = pilot()[["arm", "y"]].to_csv(index=False).encode() + f"C,{SECRET}\n".encode()

# The real server, with a fault planted at n = 77 and a count of the tables in its memory on SIGUSR1.
WATCHED = f"""
import gc, runpy, signal, sys
from bepcore.engines import pilot
from bepcore.intake.dataset import Dataset

def count(*_):
    print("tables:", sum(type(one) is Dataset and one.name == "trial.csv" for one in gc.get_objects()), flush=True)

def faulty(study, context, run=pilot.compute, cell="{SECRET}"):
    return run(study, context) if study.n != 77 else int(cell)

pilot.compute = faulty
signal.signal(signal.SIGUSR1, count)
sys.argv = ["launch", "127.0.0.1", sys.argv[-1]]
runpy.run_module("bepcore.ui.launch", run_name="__main__")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    disk, log = tmp_path_factory.mktemp("disk"), tmp_path_factory.mktemp("log") / "log"
    env = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "6", "HOME": str(disk), "TMPDIR": str(disk)}
    with (
        log.open("wb") as out,
        dashboard([sys.executable, "-c", WATCHED], "", env, cwd=disk, stdout=out, stderr=out) as up,
    ):
        yield *up, disk, log


def eventually(holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.5)


def is_served(address):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).status == 200
    except urllib.error.HTTPError:
        return False


def test_patients_stay_off_the_disk_and_the_log_and_leave_with_their_visit(browser, server):
    url, process, disk, log = server

    def tables():
        seen = log.read_text().count("tables:")
        process.send_signal(signal.SIGUSR1)
        eventually(lambda: log.read_text().count("tables:") > seen)
        return int(log.read_text().rpartition("tables:")[2].split()[0])

    visitor = Visitor(browser, url).open("pilot").upload("Upload a pilot", ("trial.csv", DATA + b"\n" * 1_500_000))
    visitor.click("Higher is better")
    expect(visitor.type("Patients per arm", 77).errors).to_contain_text("a fault of its own")
    visitor.type("Patients per arm", 78).click("Save or open")
    with visitor.page.expect_download() as arrival:
        visitor.page.get_by_role("button", name="Bundle of").click()
    bundle = arrival.value.url
    assert "/media/" in bundle and tables() > 0
    assert "Unexpected ValueError" in log.read_text() and SECRET not in log.read_text()
    assert [file for file in disk.rglob("*") if file.is_file() and file.stat().st_size > 1000] == []
    assert [file for file in psutil.Process(process.pid).open_files() if str(disk) in file.path] == []
    visitor.context.close()
    eventually(lambda: tables() == 0)
    eventually(lambda: not is_served(bundle))


def test_a_tab_that_slept_keeps_its_latest_study(browser, server):
    visitor, lines, is_asleep = Visitor(browser, server[0]), [], []

    def relay(line):
        lines.append((line, None if is_asleep else line.connect_to_server()))

    visitor.page.route_web_socket("**/_stcore/stream", relay)
    visitor.open("priors").type("Patients per arm", 111)
    visitor.page.reload()
    expect(visitor.answer).to_contain_text("111")
    visitor.settle().type("Patients per arm", 222)
    is_asleep.append(True)
    lines[-1][1].close()
    visitor.page.wait_for_timeout(8000)
    is_asleep.clear()
    lines[-1][0].close()
    visitor.page.wait_for_function("document.querySelector('[data-test-connection-state=CONNECTED]')")
    visitor.settle().click("Decomposition")
    expect(visitor.errors).to_contain_text("The connection was lost")
    expect(visitor.answer).to_contain_text("222")
    visitor.context.close()


def test_an_upload_that_is_already_gone_is_passed_over(server):
    visitor = SocketVisitor(server[0], "pilot")
    state = WidgetState(id=visitor.widgets["file_uploader", "Upload a pilot"].id)
    state.file_uploader_state_value.uploaded_file_info.add(name="gone.csv", size=1, file_id="gone")
    visitor.rerun(state)
    assert not visitor.has_error and "AttributeError" not in server[3].read_text()
    visitor.close()
