"""A real server and a real browser, for the tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PROJECTOR = {"width": 1366, "height": 768}
PATIENCE_MS = int(os.environ.get("BEPCORE_TEST_PATIENCE_MS", 60_000))
# Streamlit shows no sign of work until the server replies, which a busy machine can delay.
# It may drop the last tick of a progress bar, so only a message sent beside one may go unanswered.
WATCH_FOR_REPLIES = """{
    const send = WebSocket.prototype.send, replied = () => { window.replyDue = 0; };
    WebSocket.prototype.send = function (message) {
        const mayBeTick = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]');
        window.replyDue = mayBeTick ? performance.now() + 20_000 : Infinity;
        for (const event of ['message', 'close']) this.addEventListener(event, replied);
        return send.call(this, message);
    };
}"""
SIGNS_OF_WORK = [
    "[data-test-script-state=running]",
    "[data-test-script-state=rerunRequested]",
    "[data-testid=stProgress]",
    "[data-testid=stSkeleton]",  # stands in for the progress bar until its script has loaded
    ".bep-chart .canvas:not([data-drawn])",
    ".bep-number:not([data-ready])",
    "body[data-bep-editing]",
]
IS_SETTLED = """signs => {
    const busy = performance.now() < window.replyDue || document.querySelector(signs.join());
    window.calmSince = busy ? null : window.calmSince ?? performance.now();
    const unfolding = () => document.getAnimations().some(one => one.effect.target.tagName === 'DETAILS');
    return !busy && performance.now() - window.calmSince > 250 && !unfolding();
}"""

expect.set_options(timeout=PATIENCE_MS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_up(url, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 90
    while time.monotonic() < deadline and process.poll() is None:
        try:
            return direct.open(url, timeout=2).close()
        except OSError:
            time.sleep(0.1)
    raise RuntimeError(f"Nothing answered at {url}")


@contextmanager
def dashboard(command=(sys.executable, "-m", "bepcore"), base="", env=None, **popen):
    """Yields the address and the process of a running dashboard."""
    port = free_port()
    settings = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **(env or {})}
    process = subprocess.Popen([*command, "--port", str(port)], env=settings, **popen)
    try:
        url = f"http://127.0.0.1:{port}{base}"
        wait_until_up(f"{url}/_stcore/health", process)
        yield url, process
    finally:
        process.terminate()
        process.wait(30)


def launch(playwright):
    """A browser on PATH, or else Playwright's own."""
    on_path = next(filter(None, map(shutil.which, BROWSER_NAMES)), None)
    return playwright.chromium.launch(executable_path=on_path, args=QUIET)


class Visitor:
    """Someone using the dashboard."""

    def __init__(self, browser, url, **context):
        self.url = url
        self.context = browser.new_context(**{"viewport": PROJECTOR, **context})
        self.context.add_init_script(WATCH_FOR_REPLIES)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.requests = []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.answer = self.page.locator(".bep-answer")
        self.assumed = self.page.locator(".bep-assumed")
        self.errors = self.page.locator(".bep-notice.error")
        self.warnings = self.page.locator(".bep-notice.warning")
        self.chart = self.page.locator(".bep-chart .canvas[data-drawn]").first

    def open(self, address=""):
        self.page.goto(f"{self.url}/{address}")
        self.page.locator("[data-testid=stMainBlockContainer] :is(h1, .bep-notice)").first.wait_for()
        return self.settle()

    def settle(self):
        """Wait for the script, any job, and sections that are unfolding, whose scrolling would close an open list."""
        self.page.evaluate("window.calmSince = null")
        try:
            self.page.wait_for_function(IS_SETTLED, arg=SIGNS_OF_WORK, polling=25)
        except BrowserTimeout as error:
            left = [sign for sign in SIGNS_OF_WORK if self.page.locator(sign).count()]
            left += ["the server's reply"] * self.page.evaluate("performance.now() < window.replyDue")
            error.add_note(f"Still at work: {left}. The page reads: {self.page.inner_text('body')[-1500:]}")
            raise
        return self

    def go(self, group, title):
        """Change page through the menu, which keeps the visit."""
        header = self.page.get_by_test_id("stHeader")
        if group:
            header.get_by_text(group, exact=True).locator("visible=true").first.click()
        self.page.locator("a[data-testid^=stTopNav]", has_text=title).locator("visible=true").first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def box(self, label):
        exact = self.page.get_by_label(f"{label}, exact value", exact=True)
        return (
            exact.or_(self.page.get_by_label(label, exact=True))
            .and_(self.page.locator("input:not([type=range]), textarea"))
            .first
        )

    def type(self, label, value):
        box = self.box(label)
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def paste(self, label, text):
        self.box(label).fill(text)
        self.box(label).blur()
        return self.settle()

    def select(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def slide(self, label, steps=1):
        slider = self.page.get_by_role("slider", name=label).first
        for _ in range(abs(steps)):
            slider.press("ArrowRight" if steps > 0 else "ArrowLeft")
        return self.settle()

    def hold(self, label, *shares):
        """Take a slider by its thumb, and move it to each share of its range. `release` lets go."""
        slider = self.page.get_by_role("slider", name=label).first
        slider.scroll_into_view_if_needed()
        box, start = slider.bounding_box(), slider.evaluate("one => (one.value - one.min) / (one.max - one.min)")
        for place, share in enumerate([start, *shares]):
            self.page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2)
            if place == 0:
                self.page.mouse.down()
        return self

    def release(self):
        self.page.mouse.up()
        return self.settle()

    def click(self, text):
        """A button, a tab, a folded section or a switch."""
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def figure(self, label):
        card = self.page.locator(".bep-figure", has=self.page.locator(".label", has_text=label))
        return card.locator(".value").first.inner_text()

    def traces(self):
        return self.chart.evaluate("canvas => canvas.data.map(({name, x, y}) => ({name, x, y}))")

    def foreign_requests(self):
        origin = "/".join(self.url.split("/")[:3])
        return [url for url in self.requests if not url.startswith((origin, "data:", "blob:"))]

    def upload(self, label, *files):
        """Each file is a path, or a (name, bytes) pair."""
        given = [
            {"name": file[0], "mimeType": "application/octet-stream", "buffer": file[1]}
            if isinstance(file, tuple)
            else file
            for file in files
        ]
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label).first.locator("input[type=file]")
        emptied = box.element_handle()
        box.set_input_files(given)
        self.page.wait_for_function("box => !box.isConnected", arg=emptied)
        return self.settle()
