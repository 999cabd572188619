"""Non-responder imputation, in words."""

import math
from collections.abc import Iterator

import numpy as np

from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.intake import outcomes
from bepcore.study.pilot import Endpoint, PilotStudy


def _imputed(study: PilotStudy) -> Iterator[tuple[Endpoint, str]]:
    """Each endpoint that is imputed, with what a missing outcome counts as."""
    for endpoint in study.endpoints:
        if not math.isnan(value := study.imputed_for(endpoint)):
            yield endpoint, f'{"having" if value else "not having"} the event ("{endpoint.event}")'


def notes(setup: Setup) -> Iterator[str]:
    for endpoint, counted in _imputed(setup.study):
        for sample in setup.samples:
            lacking = sample.count @ np.isnan(outcomes.events(sample.one_row_each().rows, endpoint)[0])
            of = f" in the comparison of {sample.name}" * (len(setup.samples) > 1)
            yield (
                f'{lacking:,.0f} of the {sample.count.sum():,.0f} pilot patients{of} lack "{endpoint.column}". They '
                f"count as {counted}, which is the worse outcome, and so do their like in future trials."
            )


def protocol(study: PilotStudy) -> Iterator[str]:
    for endpoint, counted in _imputed(study):
        yield f'A patient with no value of "{endpoint.column}" will be counted as {counted} (non-responder imputation).'
