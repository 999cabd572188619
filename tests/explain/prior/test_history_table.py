import pytest

from bepcore import PriorStudy, run
from bepcore.examples.prior import NORMAL


@pytest.mark.parametrize("spread", [{"interval": [0, 5]}, {"se": 1.2755}])
def test_an_earlier_trial_s_end_of_zero_reads_as_zero(spread):
    history = [{"name": "A", "estimate": 2.5, **spread}, {"name": "B", "estimate": 3, "interval": [1, 5]}]
    result = run(PriorStudy(**{**NORMAL, "priors": [{"name": "Earlier", "history": history, "tau_scale": 1}]}))
    exhibits = (exhibit for extra in (*result.views, *result.extras) for exhibit in extra.build())
    table = next(exhibit for exhibit in exhibits if "synthesis" in exhibit.title)
    assert table.rows[:2] == [["A", "2.5", "0 to 5"], ["B", "3", "1 to 5"]]
