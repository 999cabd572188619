"""What is refused on opening, and in which words."""

import io
import zipfile
import zlib
from base64 import urlsafe_b64encode

import pytest

from bepcore import BepcoreError, limits, run
from bepcore.saved.bundle import scenarios_bundle, study_bundle
from bepcore.saved.data import as_run, checksum, matched_files
from bepcore.saved.link import encoded, study_from_link, study_to_link
from bepcore.saved.opening import open_saved
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.file import study_to_toml
from tests.examples import STUDIES, files_of, first, result_of

PRIOR, PILOT = STUDIES["prior: SAFE-SSPE: binary, non-inferiority"], first("pilot")
TEXT = study_to_toml(PRIOR)
SET = scenarios_to_toml([Scenario(name, PRIOR).computed(result_of(PRIOR)) for name in ("One", "Two")])
BUNDLE = study_bundle(PILOT, files_of(PILOT))


def members(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def newer(text):
    return text.replace("format = 1", "format = 2\nnovelty = true", 1).encode()


def in_bundle(name, change):
    return zipped({**members(BUNDLE), name: change(members(BUNDLE)[name].decode())})


@pytest.mark.parametrize(
    "content",
    [
        newer(TEXT),
        newer(SET),
        SET.replace("study]\nformat = 1", "study]\nformat = 2").encode(),
        in_bundle("bundle.toml", newer),
        in_bundle("study.toml", newer),
    ],
    ids=["study", "set", "study in a set", "bundle", "study in a bundle"],
)
def test_a_newer_format_is_refused_before_its_new_keys(content):
    with pytest.raises(BepcoreError, match=r"format 2, from a newer bepcore.*Upgrade"):
        open_saved(content)


@pytest.mark.parametrize("link", ["2.anything", encoded({**PRIOR.to_dict(), "format": 2})])
def test_a_newer_link_is_refused(link):
    with pytest.raises(BepcoreError, match="format 2, from a newer bepcore"):
        study_from_link(link)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("n = 100", "n = 1,00"), "line 5"),
        (TEXT.replace('"SAFE-SSPE"', "“SAFE-SSPE”"), "line 4.*curly quotes"),
        (TEXT + "sizes = [1, 2", f"line {TEXT.count(chr(10)) + 1}"),
        (TEXT.replace("margin", "margn"), r'success\.margn: .*Did you mean "margin"'),
        (TEXT.replace("prior_n = 25.0", 'prior_n = "25"'), r"priors\[3\]\.prior_n: Give a number"),
        (TEXT.replace("format = 1\n", ""), "format = 1"),
        ("", "format = 1"),
        (SET.replace("n = 100", "n = 0"), r"scenarios\[1\]\.study\.n: "),
        (SET.replace('"Two"', '"One"'), r"scenarios\[2\]\.name: "),
        (SET.replace("curve = [", "curve = [0.5, "), r"scenarios\[1\]\.saved\.rows\[1\]\.curve: "),
        (SET.replace('"scenarios"', '"scenario"'), 'kind: .*Did you mean "scenarios"'),
    ],
    ids=lambda value: value[:24] if len(value) < 60 else "",
)
def test_a_mistyped_file_gets_its_line_or_key(text, message):
    with pytest.raises(BepcoreError, match=message):
        open_saved(text.encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_opens(encoding):
    assert open_saved(TEXT.replace("\n", "\r\n").encode(encoding)).study == PRIOR


def test_damage_anywhere_in_a_link_or_a_bundle_is_refused_or_harmless():
    link, whole = study_to_link(PRIOR), open_saved(BUNDLE)
    for cut in range(len(link)):
        with pytest.raises(BepcoreError, match="cut short"):
            study_from_link(link[:cut])
    refused = 0
    for place in range(0, len(BUNDLE), 3):
        for damaged in (BUNDLE[:place], BUNDLE[:place] + bytes([BUNDLE[place] ^ 0x55]) + BUNDLE[place + 1 :]):
            try:
                opened = open_saved(damaged)
            except BepcoreError:
                refused += 1
            else:
                assert opened.study == whole.study and opened.files in (whole.files, {})
    assert refused > len(BUNDLE) / 2


def test_what_unpacks_to_too_much_is_refused(monkeypatch):
    padded = zlib.compress(b'{"format":1' + b" " * limits.MAX_STUDY_BYTES + b"}")
    with pytest.raises(BepcoreError, match="damaged"):
        study_from_link(f"1.{urlsafe_b64encode(padded).decode()}")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(BepcoreError, match=r"symptom-scores\.csv.*too large"):
        open_saved(BUNDLE)


def test_a_bundle_opens_after_being_zipped_again_but_a_workbook_is_none():
    assert open_saved(zipped({f"meeting/{name}": one for name, one in members(BUNDLE).items()})) == open_saved(BUNDLE)
    with pytest.raises(BepcoreError, match="not a bepcore bundle"):
        open_saved(zipped({"xl/workbook.xml": b""}))


def test_a_bundle_keeps_apart_files_of_one_name_and_none_unpacks_outside_it():
    scenarios = [
        Scenario(content, PILOT.replace(pilots=[{"file": name}]), files={name: content.encode()})
        for name, content in (("../a/pilot.csv", "one"), ("C:\\b\\Pilot.csv", "two"), ("scenarios.toml", "three"))
    ]
    bundle = scenarios_bundle(scenarios)
    assert list(members(bundle)) == ["bundle.toml", "scenarios.toml", "pilot.csv", "2-Pilot.csv", "2-scenarios.toml"]
    assert [list(one.files.values()) for one in open_saved(bundle)] == [[b"one"], [b"two"], [b"three"]]


def test_a_pilot_is_saved_by_its_checksum_and_other_data_gets_a_warning():
    result, ((name, content),) = result_of(PILOT), files_of(PILOT).items()
    text = study_to_toml(as_run(result))
    assert checksum(content) in text and content.decode().splitlines()[1] not in text
    study = open_saved(text.encode()).study
    assert run(study, {name: content}).to_dict() == result.to_dict()
    assert "checksum differs" in " ".join(run(study, {name: content + b"80,test,100\n"}).warnings)


def test_files_are_matched_by_checksum_then_name_then_order():
    wanted = {"a.csv": checksum(b"A"), "data/B.csv": checksum(b"old B"), "c.csv": None}
    given = {"a.csv": b"C", "b.csv": b"B", "renamed.csv": b"A"}
    assert matched_files(wanted, given) == {"a.csv": b"A", "data/B.csv": b"B", "c.csv": b"C"}
    assert matched_files(wanted, given, in_order=False) == {"a.csv": b"A", "data/B.csv": b"B"}
