"""The image's own command, confined as Compose confines it: no network, a read-only disk, and not root."""

import shlex
import subprocess
import sys
import time

import psutil
import pytest

from bepcore.paths import APP_ROOT
from tests.install.image import IS_ROOT

pytestmark = pytest.mark.install

# It runs in namespaces of its own. With `bind`, a remount changes only this namespace's view.
CONFINE = """
import fcntl, socket, struct, subprocess, sys
SET_INTERFACE_FLAGS, UP = 0x8914, 1
fcntl.ioctl(socket.socket(), SET_INTERFACE_FLAGS, struct.pack("16sh22x", b"lo", UP))
disk = subprocess.check_output(["findmnt", "-no", "TARGET", "-T", sys.argv[1]], text=True).split()[-1]
for mount in {"/", disk}:
    subprocess.run(["mount", "-o", "remount,bind,ro", mount], check=True)
for scratch in ("/tmp", "/dev/shm"):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", scratch], check=True)
"""

VISIT = """
import io, sys
from benchmarks.socket_visitor import SocketVisitor
from tests.pilots import pilot
visitor, book = SocketVisitor("http://127.0.0.1:8501", "pilot"), io.BytesIO()
pilot(150)[["arm", "time", "event"]].rename(columns={"event": "death"}).to_excel(book, index=False, engine="xlsxwriter")
visitor.upload("Upload a pilot", "pilot.xlsx", book.getvalue())
while visitor.is_waiting:
    visitor.poll()
print(visitor.text)
"""


def test_it_works_confined_and_stops_cleanly(image):
    if not IS_ROOT or subprocess.run(["unshare", "--net", "--mount", "true"]).returncode:
        pytest.skip("Making a network and a mount namespace needs root.")
    confine = shlex.join([sys.executable, "-c", CONFINE, str(image.folder)])
    as_user = ["setpriv", f"--reuid={image.uid}", f"--regid={image.gid}", "--clear-groups", "--no-new-privs"]
    start = ["unshare", "--net", "--mount", "sh", "-c", f"{confine} && exec {shlex.join(as_user + image.command)}"]
    settings = {"env": image.env, "cwd": image.folder, "text": True}
    server = subprocess.Popen(start, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **settings)
    try:
        assert "bepcore is starting" in server.stdout.readline()
        network = ["nsenter", f"--target={server.pid}", "--net"]

        def inside(*command):
            return subprocess.run([*network, "--mount", *as_user, *command], capture_output=True, **settings)

        deadline = time.monotonic() + 90
        while inside(*image.health_check).returncode:
            assert time.monotonic() < deadline and server.poll() is None
            time.sleep(0.5)
        assert psutil.Process(server.pid).uids().real == image.uid != 0
        assert "Read-only file system" in inside("touch", image.folder / "file").stderr
        shown = subprocess.check_output([*network, sys.executable, "-c", VISIT], cwd=APP_ROOT, text=True)
        assert "chance of success is" in shown and "Used: 300 rows" in shown and "bep-notice error" not in shown
        assert inside("find", "/tmp", "-type", "f", "-size", "+1k").stdout == ""
        workers = psutil.Process(server.pid).children(recursive=True)
        assert workers
        server.terminate()
        log = server.communicate(timeout=10)[0]  # Docker kills after ten seconds
    finally:
        server.kill()
    assert server.returncode == 0
    assert not any(word in log for word in ("Traceback", "Warning", "Error", "Unexpected")), log
    alive = psutil.wait_procs(workers, timeout=5)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
