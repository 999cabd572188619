import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
from docx import Document
from python_calamine import CalamineWorkbook

from bepcore import checks, load_study, run, save_study
from bepcore.checks import prior
from bepcore.cli import main
from tests import pilots
from tests.saved.test_frozen import RELEASES


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs in a folder of saved files, and gives the status, stdout and stderr."""
    shutil.copytree(RELEASES[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_run_prints_a_summary_or_the_json(command):
    status, out, err = command("run prior.toml")
    assert (status, err) == (0, "") and "With 400 events, the chance of success is 60% (Earlier trials)." in out
    assert json.loads(command("run prior.toml --json")[1]) == run(load_study("prior.toml")).to_dict()


def test_a_bundle_runs_as_its_study_does_packed_or_unpacked(command, tmp_path):
    beside = command("run pilot.toml --json --workers 1")[1]
    (tmp_path / "simulated-pilot.csv").unlink()
    with zipfile.ZipFile("pilot-bundle.zip") as bundle:
        bundle.extractall("unpacked")
    assert command("run pilot-bundle.zip --json")[1] == command("run unpacked/study.toml --json")[1] == beside != ""


def test_run_leaves_the_heavy_libraries_alone():
    script = "import sys; from bepcore.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    line = [sys.executable, "-c", script, "run", str(RELEASES[0] / "prior.toml")]
    loaded = subprocess.run(line, capture_output=True, text=True, check=True).stdout.splitlines()[-1].split()
    assert "bepcore.engines.prior" in loaded
    assert not {
        "pandas",
        "streamlit",
        "plotly",
        "jinja2",
        "xlsxwriter",
        "docx",
        "matplotlib",
        "tomlkit",
        "scipy.stats",
    } & set(loaded)


def test_report_writes_the_form_that_the_ending_names(command, tmp_path):
    assert command("report prior.toml -o a.HTML --headline Experts") == (0, "", "Wrote a.HTML\n")
    assert "% (Experts).</p>" in (tmp_path / "a.HTML").read_text(encoding="utf-8")
    assert command("report precision.toml -o a.docx")[0] == 0 and Document("a.docx").tables
    assert command("report precision.toml -o a.xlsx")[0] == 0
    assert "Results" in CalamineWorkbook.from_path("a.xlsx").sheet_names


def test_the_report_of_a_set_says_which_figures_were_not_computed_again(command, tmp_path):
    assert "not computed again" not in command("report scenarios.toml -o set.html")[2]
    (tmp_path / "simulated-pilot.csv").unlink()
    assert "not computed again" not in command("report scenarios-bundle.zip -o set.xlsx")[2]
    status, _, err = command("report scenarios.toml -o set.html")
    assert status == 0 and "From the pilot: These figures are as bepcore 0.1.0 saved them" in err
    assert "not computed again" in (tmp_path / "set.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.toml", '"absent.toml" cannot be read'),
        ("run simulated-pilot.csv", "line 1"),
        ("run scenarios.toml", "bepcore report"),
        ("report prior.toml -o a.pdf", ".docx, .html or .xlsx"),
        ("report prior.toml -o absent/a.html", 'The folder "absent" does not exist'),
        ("report prior.toml -o a.html --headline Expert", 'Did you mean "Experts"'),
        ("report scenarios.toml -o a.html --headline Experts", "its own headline"),
        ("report absent.toml -o a.html", "cannot be read"),
        ("check -o record.txt", ".html"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, line, message):
    before = set(tmp_path.iterdir())
    status, out, err = command(line)
    assert (status, out) == (2, "") and message in err
    assert set(tmp_path.iterdir()) == before


def test_a_report_never_replaces_the_pilot_s_data(command, tmp_path):
    study = tmp_path / "pilot.toml"
    study.write_text(study.read_text().replace("simulated-pilot.csv", "pilot.xlsx"))
    (tmp_path / "pilot.xlsx").write_bytes(b"patients")
    status, _, err = command("report pilot.toml -o ./pilot.xlsx")
    assert status == 2 and "would replace" in err and (tmp_path / "pilot.xlsx").read_bytes() == b"patients"


def test_check_shows_expected_and_found_and_fails_on_a_miss(command, tmp_path, monkeypatch):
    sound = prior.CHECKS[2]
    monkeypatch.setattr(checks, "all_checks", lambda: [sound])
    status, out, _ = command("check -o record.html")
    assert status == 0 and "All 2 values are within their tolerance." in out
    assert ["0.802373182", "0.802373182", "0.000001", "Pass"] in [line.split()[3:7] for line in out.splitlines()]
    assert "All 2 values" in (tmp_path / "record.html").read_text(encoding="utf-8")

    monkeypatch.setattr(checks, "all_checks", lambda: [sound, replace(sound, study={**sound.study, "n": 149})])
    status, out, _ = command("check -o record.html")
    assert status == 1 and "1 of 4 values missed" in out
    assert "MISS" in (tmp_path / "record.html").read_text(encoding="utf-8")


def test_a_code_page_without_our_minus_sign_gets_a_plain_one(tmp_path):
    pilots.pilot(effect=-3).to_csv(tmp_path / "pilot.csv", index=False)
    save_study(pilots.study(trials=50, pilots=[{"file": "pilot.csv"}]), tmp_path / "study.toml")
    command = [sys.executable, "-m", "bepcore", "run", tmp_path / "study.toml"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode("cp1252")
    assert re.search(r" -[23]\.\d", printed) and "P(power >= 80%)" in printed and "?" not in printed
