"""Starts the server: `python -m bepcore.ui.launch HOST PORT`."""

import signal
import sys

from streamlit.web.cli import main

from bepcore.paths import APP_ROOT

if __name__ == "__main__":
    # Once it has stopped, the server sends itself the signal again. By default that would skip the workers' clean-up.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    host, port = sys.argv[1:]
    main(["run", str(APP_ROOT / "app.py"), "--server.address", host, "--server.port", port], prog_name="streamlit")
