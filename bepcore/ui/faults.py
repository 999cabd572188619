"""A fault of ours, told without a traceback on the page and without patient data in the log."""

import logging
import traceback

from bepcore.errors import BepcoreError
from bepcore.ui import display


def unexpected(error: Exception) -> BepcoreError:
    # An exception's message can quote a cell, so only its type and its place are logged.
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("bepcore").error("Unexpected %s\n%s", type(error).__name__, frames)
    return BepcoreError(
        "bepcore could not compute this, through a fault of its own. Your inputs are kept. "
        "Undo the last change or load an example, and tell whoever looks after this server."
    )


def show_unexpected(error: Exception) -> bool:
    """For a fault in a control's callback, which runs before the page and so outside its own handler."""
    display.notice(str(error) if isinstance(error, BepcoreError) else unexpected(error).message, "error")
    return True
