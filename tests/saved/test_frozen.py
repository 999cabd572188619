"""Files as each release saved them. Every later release must open them: add a folder, and never edit one."""

import json
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from pytest import approx

from bepcore import load_study, run
from bepcore.kinds import KINDS
from bepcore.saved.link import study_from_link
from bepcore.saved.opening import open_saved

FROZEN = Path(__file__).parent / "frozen"
RELEASES = sorted(folder for folder in FROZEN.iterdir() if folder.is_dir())
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def assurances(folder):
    return json.loads((folder / "assurance.json").read_text())


def test_every_kind_is_frozen():
    assert {kind for folder in RELEASES for kind in assurances(folder)} >= set(KINDS)


@each_release
def test_every_frozen_study_has_its_numbers(folder):
    assert {file.stem for file in folder.glob("*.toml")} == {*assurances(folder), "scenarios"}


@each_release
def test_a_study_gives_the_numbers_that_it_gave(folder):
    for name, then in assurances(folder).items():
        result = run(load_study(folder / f"{name}.toml"))
        assert name.startswith(result.study.kind) and not any("checksum" in warning for warning in result.warnings)
        for row, assurance in zip(result.rows, then, strict=True):
            # Another NumPy may draw other trials.
            assert row.assurance == approx(assurance, abs=1e-5 + 5 * (row.mc_se or 0))


@each_release
def test_a_bundle_and_a_link_open(folder):
    opened = open_saved((folder / "pilot-bundle.zip").read_bytes())
    assert opened.study == load_study(folder / "pilot.toml")
    assert opened.files == {"simulated-pilot.csv": (folder / "simulated-pilot.csv").read_bytes()}
    (token,) = parse_qs(urlsplit((folder / "link.txt").read_text()).query)["study"]
    assert study_from_link(token) == load_study(folder / "prior.toml")


@each_release
@pytest.mark.parametrize("name", ["scenarios.toml", "scenarios-bundle.zip"])
def test_a_set_opens_with_its_figures(folder, name):
    scenarios = open_saved((folder / name).read_bytes())
    assert [one.name for one in scenarios] == ["From the pilot", "From priors"]
    assert bool(scenarios[0].missing_files) == name.endswith(".toml")
    for scenario, kind in zip(scenarios, ("pilot", "prior"), strict=True):
        assert scenario.study == load_study(folder / f"{kind}.toml")
        assert scenario.record.row(scenario.headline).assurance == approx(assurances(folder)[kind][1], abs=1e-6)
