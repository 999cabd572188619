"""Opening studies in the whole dashboard, driven without a browser."""

import sys
from contextlib import contextmanager

import pytest
from streamlit.testing.v1 import AppTest

from bepcore import limits
from bepcore.kinds import KINDS
from bepcore.saved.bundle import study_bundle
from bepcore.saved.data import as_run
from bepcore.saved.link import study_to_link
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.file import study_to_toml
from bepcore.ui import manual
from bepcore.ui.server import SHELL
from tests.examples import STUDIES, files_of, first, quick, result_of
from tests.saved.test_opening import members, zipped
from tests.ui.numbers import control

PILOT, PRIOR = quick(first("pilot")), first("prior")
(DATA,) = files_of(PILOT).values()


class Dashboard:
    def __init__(self, **query):
        self.app = AppTest.from_file(SHELL, default_timeout=120)
        self.app.query_params.update(query)
        self.run()

    def run(self):
        assert not self.app.run().exception
        assert "fault of its own" not in self.text
        return self

    @property
    def text(self):
        return " ".join(element.proto.body for element in self.app.get("html"))

    def study(self, kind):
        return self.app.session_state["drafts"][kind].study()

    def open(self, **files):
        """From the Start page. An underscore in a name stands for its full stop."""
        self.app.switch_page(str(manual.APP_ROOT / "pages" / "start.py"))
        given = [(name.replace("_", "."), c.encode() if isinstance(c, str) else c, "") for name, c in files.items()]
        self.run().app.file_uploader[0].set_value(given)
        return self.run()


@pytest.mark.parametrize("name", STUDIES)
def test_an_opened_study_is_unchanged_on_its_own_page(name):
    study = quick(STUDIES[name])
    dashboard = Dashboard().open(study_toml=study_to_toml(study))
    assert dashboard.study(study.kind) == study
    assert dashboard.app.session_state["jobs"][study.kind].study == study


@pytest.mark.parametrize("kind", KINDS)
def test_a_link_goes_to_its_page(kind):
    study = quick(first(kind)).replace(n=77)
    assert Dashboard(study=study_to_link(study)).app.session_state["jobs"][kind].study == study


def test_a_seed_too_large_for_a_browser_s_numbers_is_kept():
    study = PILOT.replace(seed=2**62 + 1)
    dashboard = Dashboard(study=study_to_link(study))
    for _ in range(2):
        dashboard.app.session_state["pilot/folded/Methods, curve and title"] = True
        assert dashboard.run().study("pilot") == study
    seed = control(dashboard.app, label="Seed")
    assert seed.notation.written(seed.value) == str(study.seed)


def test_a_damaged_link_says_so():
    assert "The link was not opened" in Dashboard(study=study_to_link(PRIOR)[:-9]).text


@pytest.mark.parametrize(
    ("study", "slip", "key"),
    [
        (PRIOR, ("alpha", "alfa"), "success.alfa"),
        (
            STUDIES["prior: SAFE-SSPE: binary, non-inferiority"],
            ("mean = 0.035", "mean = 3.5"),
            "priors[2].mean",
        ),  # only the engine finds this one, and the next
        (PILOT, ('"score"', '"scor"'), "endpoints[1].column"),
        (PILOT.replace(endpoints=[], pilots=[{"file": "absent.csv"}]), ("", ""), "endpoints"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistyped_file_gets_its_key_and_the_work_is_kept(study, slip, key):
    work = quick(first(study.kind)).replace(n=77)
    dashboard = Dashboard(study=study_to_link(work)).open(mine_toml=study_to_toml(study).replace(*slip))
    assert f"mine.toml: {key}: " in dashboard.text and dashboard.study(study.kind) == work


def test_a_pilot_study_asks_for_its_data_unless_that_comes_with_it_or_is_at_hand():
    saved = as_run(result_of(PILOT))
    text = study_to_toml(saved.replace(pilots=[saved.pilots[0].replace(file="mine.csv")]))
    dashboard = Dashboard()
    assert "needs the data file" in dashboard.open(a_toml=text).text
    assert "checksum differs" in dashboard.open(a_toml=text, mine_csv=DATA + b"80,test,100\n").text
    assert "needs the data file" in dashboard.open(a_toml=text).text
    for files in ({"renamed_csv": DATA}, {}):
        shown = dashboard.open(a_toml=text, **files).text
        assert f"{result_of(PILOT).rows[0].assurance:.1%}" in shown and "checksum differs" not in shown


def test_opening_a_set_adds_to_the_pins_without_repeating_any():
    def saved(*sizes):
        return scenarios_to_toml([Scenario(f"Plan {place}", PRIOR.replace(n=n)) for place, n in enumerate(sizes)])

    dashboard = Dashboard().open(a_toml=saved(50, 60)).open(a_toml=saved(50, 70))
    pinned = dashboard.app.session_state["pinned"]
    assert [(one.name, one.result.study.n) for one in pinned] == [("Plan 0", 50), ("Plan 1", 60), ("Plan 1 (2)", 70)]
    assert "At most 12" in dashboard.open(a_toml=saved(*[80] * limits.MAX_SCENARIOS)).text
    assert dashboard.app.session_state["pinned"] == pinned


_watched: list[list[str]] = []
sys.addaudithook(lambda event, details: _watched and event == "open" and _watched[-1].append(str(details[0])))


@contextmanager
def files_opened():
    _watched.append([])
    try:
        yield _watched[-1]
    finally:
        _watched.pop()


@pytest.mark.parametrize("route", ["link", "study", "bundle", "set"])
@pytest.mark.parametrize("is_absolute", [True, False])
def test_nothing_that_is_opened_makes_the_server_read_its_own_disk(route, is_absolute, tmp_path, monkeypatch):
    with files_opened() as opened:
        (tmp_path / "on-the-server.csv").write_bytes(DATA)
    assert any("on-the-server" in path for path in opened)  # so the watch works
    monkeypatch.chdir(tmp_path)
    study = PILOT.replace(pilots=[{"file": f"{tmp_path if is_absolute else '.'}/on-the-server.csv"}])
    text = study_to_toml(study)
    content = {
        "study": text,
        "bundle": zipped({**members(study_bundle(PILOT, files_of(PILOT))), "study.toml": text}),
        "set": scenarios_to_toml([Scenario("Theirs", study)]),
    }
    with files_opened() as opened:
        dashboard = Dashboard(study=study_to_link(study)) if route == "link" else Dashboard().open(a=content[route])
    assert "needs the data" in dashboard.text and "on-the-server.csv" in dashboard.text
    assert not [path for path in opened if "on-the-server" in path]


def test_the_methods_page_has_every_page_of_the_manual_with_its_pictures(tmp_path, monkeypatch):
    assert set(manual.topics()) == {file.stem for file in manual.FOLDER.glob("*.md")}
    assert "0.583" in manual.topics()["priors"].differences and "## " not in manual.topics()["priors"].differences
    (tmp_path / "a.svg").write_text("<svg/>")
    (tmp_path / "a.md").write_text("# A\n![Chart](a.svg) [B](b.md#part) [Keys](../keys.md)\n\n$$x\n+y$$\n")
    monkeypatch.setattr(manual, "FOLDER", tmp_path)
    shown = "![Chart](data:image/svg+xml;base64,PHN2Zy8+) [B](?topic=b) Keys\n\n$$\nx\n+y\n$$\n"
    assert manual.topics.__wrapped__() == {"a": manual.Topic("A", shown)}
