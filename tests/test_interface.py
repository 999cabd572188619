"""What programs do with the public interface."""

import pickle
from dataclasses import replace

import pytest

from tests.examples import STUDIES, result_of


@pytest.mark.parametrize("name", STUDIES)
def test_rows_can_be_returned_from_another_process(name):
    result = result_of(STUDIES[name])
    copies = pickle.loads(pickle.dumps(result.rows))
    assert replace(result, rows=copies).to_json() == result.to_json()
