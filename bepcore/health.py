"""The image's health check: `python -m bepcore.health PORT` succeeds if the dashboard on this machine answers."""

import os
import sys
from contextlib import closing
from http.client import HTTPConnection, HTTPException


def is_up(port: int) -> bool:
    # The health address moves under the sub-path.
    path = "/".join(filter(None, [os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "").strip("/"), "_stcore/health"]))
    try:
        with closing(HTTPConnection("127.0.0.1", port, timeout=8)) as connection:
            connection.request("GET", f"/{path}")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


if __name__ == "__main__":
    sys.exit(0 if is_up(int(sys.argv[1])) else 1)
