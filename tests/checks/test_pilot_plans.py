"""The stated values of the planned pilot's check are those of a route that shares no code with bepcore."""

from pytest import approx

from bepcore.checks.pilot.plans import CHECKS
from tests.checks.second_routes import planned_programme


def test_the_stated_values_are_those_of_whole_programmes():
    assert planned_programme(5000) == approx({one.path: one.value for one in CHECKS[0].expected}, abs=0.03)
