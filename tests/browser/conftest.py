import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.harness import Visitor, dashboard, launch


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("No browser was found. Run `make browser`.")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def url(server_log):
    with server_log.open("wb") as log, dashboard(stdout=log, stderr=log) as (address, _):
        yield address


@pytest.fixture
def new_visitor(browser, url, server_log):
    """Makes visitors with nothing in common. None may reach another host or meet an unexpected error."""
    visitors = []
    logged_before = server_log.stat().st_size

    def make(**context):
        visitors.append(Visitor(browser, url, **context))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.context.close()
        assert visitor.foreign_requests() == []
    logged = server_log.read_bytes()[logged_before:].decode()
    assert "Unexpected" not in logged and "Traceback" not in logged, logged


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
