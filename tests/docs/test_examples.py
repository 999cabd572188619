"""Every toml and python example in the manual runs, with few simulated trials, and every link in it leads somewhere."""

import re
import shutil
import tomllib

import pytest

import bepcore
from bepcore import limits
from bepcore.examples.pilot import DATA_FOLDER
from bepcore.kinds import KINDS
from bepcore.paths import APP_ROOT
from bepcore.saved.opening import OpenedStudy, open_saved
from tests.examples import first, quick

PAGES = {
    file.relative_to(APP_ROOT).as_posix(): file.read_text(encoding="utf-8")
    for file in [APP_ROOT / "README.md", *sorted((APP_ROOT / "docs").rglob("*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def beside_the_data(tmp_path, monkeypatch):
    shutil.copytree(DATA_FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    run = bepcore.run
    monkeypatch.setattr(bepcore, "run", lambda study, *data, **analysis: run(quick(study), *data, **analysis))


@pytest.mark.parametrize(
    "text", [pytest.param(text, id=f"{page} {n}") for page in PAGES for n, text in enumerate(blocks(page, "toml"), 1)]
)
def test_a_toml_example_runs(text):
    keys = tomllib.loads(text)
    if "format" not in keys:  # part of a pilot study
        assert keys.keys() <= first("pilot").replace(**keys).to_dict().keys()
        return
    opened = open_saved(text.encode())
    for one in [opened] if isinstance(opened, OpenedStudy) else opened:
        rows = bepcore.run(one.study).rows
        assert all(0 <= row.assurance <= 1 for row in rows)
        assert getattr(one, "headline", None) in (None, *(row.label for row in rows))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_a_page_s_python_runs_and_prints_what_the_page_says(page, capsys):
    exec(compile("\n".join(blocks(page, "python")), page, "exec"), {})
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in re.findall("It prints `(.*?)`", PAGES[page]) if line not in printed] == [], printed


def test_every_kind_and_every_public_name_is_in_the_references():
    assert [kind for kind in KINDS if not blocks(f"docs/study-file/{kind}.md", "toml")] == []
    assert [name for name in bepcore.__all__ if f"`{name}" not in PAGES["docs/python.md"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)\)", PAGES[page]):
        file = (APP_ROOT / page).parent / target if target else APP_ROOT / page
        assert file.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], target


def test_the_manual_s_limits_are_those_of_the_code():
    table = re.search(r"^## Limits\n\n((?:\|.*\n)+)", PAGES["docs/pilot-files.md"], re.MULTILINE)[1]
    units = {"": 1, " MB": 2**20, " GB": 2**30}
    stated = [int(number.replace(",", "")) * units[unit] for number, unit in re.findall(r"(\d[\d,]*)( [MG]B|)", table)]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.startswith("MAX_"))
