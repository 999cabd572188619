"""The manual's pages on methods, read from the same files, as Markdown that Streamlit can show."""

import base64
import mimetypes
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bepcore.kinds import KINDS
from bepcore.paths import APP_ROOT

FOLDER = APP_ROOT / "docs" / "methods"
GLOSSARY = "glossary"
_DIFFERENCES = re.compile(r"^#{2,3} Where we differ[^\n]*\n(.*?)(?=^#{1,2} |\Z)", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"(!?)\[([^\]]*)\]\(([^)\s]+)\)")


@dataclass(frozen=True)
class Topic:
    title: str
    text: str

    @property
    def differences(self) -> str:
        """Its sections on where we differ from the papers."""
        return "\n".join(_DIFFERENCES.findall(self.text)).strip()


def _linked(match: re.Match[str]) -> str:
    is_image, label, target = match.groups()
    if "://" in target or target.startswith("#"):
        return match[0]
    file = FOLDER / target.partition("#")[0]
    if is_image:
        return f"![{label}](data:{mimetypes.guess_type(file)[0]};base64,{base64.b64encode(file.read_bytes()).decode()})"
    # The rest of the manual is not installed with the package.
    return f"[{label}](?topic={file.stem})" if file.parent == FOLDER and file.suffix == ".md" else label


def _topic(file: Path) -> Topic:
    heading, _, text = file.read_text(encoding="utf-8").partition("\n")
    # Streamlit displays a formula only if its dollars stand on lines of their own.
    text = re.sub(r"^\$\$(.+?)\$\$", lambda one: f"$$\n{one[1].strip()}\n$$", text, flags=re.MULTILINE | re.DOTALL)
    return Topic(heading.lstrip("# "), _LINK.sub(_linked, text))


@cache
def topics() -> dict[str, Topic]:
    files = {file.stem: file for file in sorted(FOLDER.glob("*.md"))}
    listed = (topic for kind in KINDS.values() for topic in kind.topics.split())
    return {name: _topic(files[name]) for name in dict.fromkeys([*listed, *files]) if name in files}
