"""The Dockerfile's steps, replayed in a folder by a user who is not root."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

IS_ROOT = os.geteuid() == 0


class Image:
    def __init__(self, context, root):
        text = (context / "Dockerfile").read_text().replace("\\\n", " ")
        text = re.sub(r"(?<=[ =])(/opt/bepcore|/src)\b", rf"{root}\1", text)
        steps = [line.split(maxsplit=1) for line in text.splitlines() if line.strip()]
        self.uid, self.gid = map(int, dict(steps)["USER"].split(":"))
        self.user = {"user": self.uid, "group": self.gid, "extra_groups": []} if IS_ROOT else {}
        self.command = json.loads(dict(steps)["CMD"])
        self.health_check = json.loads(dict(steps)["HEALTHCHECK"].split("CMD")[1])
        self._root = self.folder = root
        (root / "bin").mkdir(parents=True)
        (root / "bin" / "python").symlink_to(self._python())
        self.env = {"PATH": f"{root}/bin:/usr/bin:/bin:/usr/sbin"}
        for instruction, rest in steps:
            self._replay(context, instruction, rest)

    def _python(self):
        """This Python may lie in root's home."""
        check = "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))"
        for python in (Path(sys.executable).resolve(), Path("/usr/bin/python3").resolve()):
            if subprocess.run(["env", python, "-c", check], capture_output=True, **self.user).returncode == 0:
                return python
        raise RuntimeError("No Python 3.11 or later, with venv, that another user may run. Install python3-venv.")

    def _replay(self, context, instruction, rest):
        if instruction == "ENV":
            self.env |= dict(pair.replace("$PATH", self.env["PATH"]).split("=", 1) for pair in shlex.split(rest))
        elif instruction == "WORKDIR":
            self.folder = Path(rest)
            self.folder.mkdir(parents=True, exist_ok=True)
        elif instruction == "COPY":
            *names, target = rest.split()
            for name in names:
                (shutil.copytree if (context / name).is_dir() else shutil.copy)(context / name, self.folder / target)
        elif instruction == "RUN":
            if IS_ROOT:
                subprocess.run(["chown", "-hR", f"{self.uid}:{self.gid}", self._root], check=True)
            # The machine's own settings say where packages come from.
            subprocess.run(rest, shell=True, check=True, cwd=self.folder, env=os.environ | self.env, **self.user)
        else:
            assert instruction in ("FROM", "USER", "EXPOSE", "HEALTHCHECK", "CMD")
