"""The shapes of a pilot. Each owns how its rows become units, how they are drawn, and its model."""

from importlib import import_module

from bepcore.engines.pilot.shapes.parallel import Shape
from bepcore.study.pilot import PilotStudy


def shape_of(study: PilotStudy) -> Shape:
    return import_module(f"{__name__}.{study.shape}").Shape(study)
