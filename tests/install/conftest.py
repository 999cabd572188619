import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from bepcore.paths import APP_ROOT
from tests.browser.conftest import browser  # noqa: F401
from tests.install.image import Image


@pytest.fixture(scope="session")
def outside():
    """A folder that another user can reach, and that a fresh /tmp does not hide."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


@pytest.fixture(scope="session")
def clone(outside):
    """A repository of the project's files as they are now."""
    root = outside / "clone"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=APP_ROOT, text=True).split("\0")[:-1]:
        if (APP_ROOT / name).is_file():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(APP_ROOT / name, root / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=root, check=True)
    return root


@pytest.fixture(scope="session")
def image(outside, clone):
    return Image(clone, outside / "image")
