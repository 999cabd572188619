"""The README's pip route: outside the checkout, with the newest libraries that the package allows."""

import subprocess
import sys

import pytest

from tests.browser.harness import Visitor, dashboard
from tests.install.tour import upload_public_pilots, visit_every_page

pytestmark = pytest.mark.install


@pytest.fixture(scope="module")
def scripts(outside):
    subprocess.run([sys.executable, "-m", "venv", outside / "user"], check=True)
    return outside / "user" / "bin"


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_serves_every_page_and_answers_real_pilots(route, scripts, clone, browser, tmp_path):
    def pip(*arguments):
        subprocess.run([scripts / "python", "-m", "pip", "--quiet", *arguments], check=True, cwd=tmp_path)

    pip("uninstall", "--yes", "bepcore")
    if route == "wheel":
        pip("wheel", "--no-deps", clone)
    pip("install", "--no-compile", next(tmp_path.glob("*.whl"), f"git+{clone.as_uri()}"))
    with dashboard([scripts / "bepcore"], cwd=tmp_path) as (url, _):
        visitor = Visitor(browser, url)
        visit_every_page(visitor)
        upload_public_pilots(visitor)
        visitor.context.close()
    subprocess.run([scripts / "bepcore", "check"], check=True, cwd=tmp_path)
