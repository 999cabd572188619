"""A single arm is drawn as parallel arms are, with one stratum."""

from bepcore.engines.pilot.shapes.parallel import Shape

__all__ = ["Shape"]
