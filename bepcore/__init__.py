"""How likely is this clinical trial to succeed, and how many patients does it need?"""

from bepcore.version import __version__

__all__ = ["__version__"]
