"""What an analyst set changes only when an analyst changes it, whatever else happens and in whatever order.

`WORK_SEQUENCES=100 pytest tests/centre/review/sequences` tries more sequences than the suite does.
"""

import os
from random import Random

import pytest

from tests.centre.review.sequences.networks import Live, Mailed
from tests.centre.review.sequences.shift import Shift

SEQUENCES, STEPS = int(os.environ.get("WORK_SEQUENCES", "1")), 60


@pytest.mark.parametrize("seed", range(1, SEQUENCES + 1))
@pytest.mark.parametrize("network", [Mailed, Live])
def test_an_analysts_work_stays(new_centre, stocked, network, seed):
    shift = Shift(network(new_centre(database_url=stocked(network)), Random(seed)))
    assert len(shift.entries()) == 2
    shift.begin()
    for _ in range(STEPS):
        shift.take_a_step()
    shift.work()
    shift.issue()
    assert shift.taken.count("edit") > STEPS / 10
