"""The image behind a real nginx with the shipped configuration, on loopback."""

import os
import re
import shutil
import ssl
import subprocess
from base64 import b64encode
from contextlib import closing, suppress
from http.client import HTTPSConnection
from time import monotonic, sleep

import pytest
from playwright.sync_api import expect

from bepcore import limits
from tests.browser.harness import Visitor, dashboard, free_port
from tests.install.tour import UPLOAD, upload_public_pilots, visit_every_page

pytestmark = pytest.mark.install

LOGIN = {"username": "team", "password": "a test password"}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": b64encode(bytes(16)).decode(),
}


def write_secrets(folder):
    folder.mkdir()
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem"]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    digest = subprocess.check_output(["openssl", "passwd", "-6", LOGIN["password"]], text=True)
    (folder / "passwords").write_text(f"{LOGIN['username']}:{digest}")


class Proxy:
    def __init__(self, folder, port):
        self.folder, self.port, self.url = folder, port, f"https://127.0.0.1:{port}/bepcore"

    def status(self, method, path, headers=None, password=None):
        login = b64encode(f"{LOGIN['username']}:{password}".encode()).decode()
        headers = (headers or {}) | ({"Authorization": f"Basic {login}"} if password else {})
        trusting = ssl.create_default_context(cafile=self.folder / "secrets" / "certificate.pem")
        with closing(HTTPSConnection("127.0.0.1", self.port, context=trusting, timeout=30)) as connection:
            connection.request(method, path, headers=headers)
            return connection.getresponse().status

    def wait_until_up(self):
        deadline = monotonic() + 30
        while monotonic() < deadline:
            with suppress(ConnectionError):
                return self.status("GET", "/")
            sleep(0.1)
        raise RuntimeError("nginx did not start")


@pytest.fixture(scope="module")
def proxy(image, clone, outside):
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not nginx:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install nginx to test the proxy.")
    base = re.search(r"STREAMLIT_SERVER_BASE_URL_PATH: (\w+)", (clone / "compose.yaml").read_text())[1]
    env = image.env | {"STREAMLIT_SERVER_BASE_URL_PATH": base}
    with dashboard(image.command[:1], f"/{base}", env, cwd=image.folder, **image.user) as (inner, _):
        address = inner.split("/")[2]
        subprocess.run([*image.health_check[:-1], address.split(":")[1]], env=env, cwd=image.folder, check=True)
        proxy = Proxy(outside / "nginx", free_port())
        proxy.folder.mkdir()
        write_secrets(proxy.folder / "secrets")
        settings = (clone / "deploy" / "nginx.conf").read_text()
        for shipped, here in [
            (" /tmp/", f" {proxy.folder}/"),
            ("/etc/nginx/", f"{proxy.folder}/"),
            ("listen 8443", f"listen 127.0.0.1:{proxy.port}"),
            ("bepcore:8501", address),
        ]:
            assert shipped in settings
            settings = settings.replace(shipped, here)
        (proxy.folder / "nginx.conf").write_text(settings)
        command = [nginx, "-e", "stderr", "-c", proxy.folder / "nginx.conf", "-g", "daemon off;"]
        with (proxy.folder / "log").open("ab") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
            try:
                proxy.wait_until_up()
                yield proxy
            finally:
                process.terminate()


@pytest.fixture
def visitor(browser, proxy):
    visitor = Visitor(browser, proxy.url, http_credentials=LOGIN, ignore_https_errors=True)
    yield visitor
    visitor.context.close()


def test_the_dashboard_works_under_the_sub_path(visitor, proxy):
    visit_every_page(visitor)
    upload_public_pilots(visitor)
    visitor.page.goto(proxy.url.removesuffix("bepcore"))
    expect(visitor.page).to_have_title("Start · bepcore")
    assert "?" not in (proxy.folder / "log").read_text()


def test_the_answer_follows_a_held_slider_through_the_proxy(visitor):
    before = visitor.open("priors").answer.inner_text()
    expect(visitor.hold("Centre", 0.62).answer).not_to_have_text(before)
    assert visitor.release().answer.inner_text() != before


def test_the_proxy_passes_the_largest_upload_and_no_more(visitor, proxy, tmp_path):
    largest = tmp_path / "largest.xlsx"
    largest.write_bytes(b"PK\x03\x04".ljust(min(limits.MAX_FILE_BYTES, 50_000_000), b"x"))
    expect(visitor.open("pilot").upload(UPLOAD, largest).errors.last).to_contain_text("damaged")
    too_large = {"Content-Length": str(2 * limits.MAX_FILE_BYTES)}
    assert proxy.status("PUT", "/bepcore/_stcore/upload_file/a/b", too_large, LOGIN["password"]) == 413


@pytest.mark.parametrize(
    ("method", "path", "headers", "signed_in"),
    [
        ("GET", "/bepcore/", None, 200),
        ("GET", "/bepcore/pilot", None, 200),
        ("GET", "/bepcore/_stcore/stream", UPGRADE, 101),
        ("PUT", "/bepcore/_stcore/upload_file/a/b", None, 403),  # bepcore's own refusal: there is no such visit
        ("POST", "/bepcore/live/preview", None, 400),  # bepcore's own refusal: nothing is asked
    ],
)
def test_nothing_answers_without_the_password(proxy, method, path, headers, signed_in):
    assert proxy.status(method, path, headers) == 401
    assert proxy.status(method, path, headers, "a wrong password") == 401
    assert proxy.status(method, path, headers, LOGIN["password"]) == signed_in


def test_no_log_quotes_a_shared_study(proxy):
    link, too_large = "/bepcore/priors?study=1.private", {"Content-Length": str(2 * limits.MAX_FILE_BYTES)}
    assert proxy.status("GET", link, password="a wrong password") == 401
    assert proxy.status("PUT", link, too_large, LOGIN["password"]) == 413
    assert proxy.status("GET", link, {"Referer": link}, LOGIN["password"]) == 200
    logged = (proxy.folder / "log").read_text()
    assert "team GET /bepcore/priors 401" in logged and "private" not in logged


def test_no_container_may_swap_and_the_workers_fit_in_memory(clone):
    compose = (clone / "compose.yaml").read_text()
    memory = re.findall(r"mem_limit: (\w+)", compose)
    assert len(memory) == 2 and re.findall(r"memswap_limit: (\w+)", compose) == memory
    assert 0.5 * int(re.search(r"BEPCORE_WORKERS:-(\d+)", compose)[1]) <= int(memory[0].removesuffix("g")) - 3
