"""What an analyst set changes only when an analyst changes it, whatever else happens and in whatever order.

`WORK_SEQUENCES=100 pytest tests/centre/review/sequences` tries more sequences than the suite does.
"""

import os
from random import Random

import pytest
from psycopg.conninfo import conninfo_to_dict

from eidc.centre.core.context import open_centre
from eidc.settings import Settings
from tests.centre.review.sequences.networks import Live, Mailed
from tests.centre.review.sequences.shift import Shift
from tests.support.centres import Clock

SEQUENCES, STEPS = int(os.environ.get("WORK_SEQUENCES", "1")), 60


@pytest.fixture(scope="module", params=[Mailed, Live])
def stocked(request, new_database):
    """The kind of network, and the name of a database to copy."""
    url = new_database()
    with open_centre(Settings(database_url=url), Clock()) as centre:
        request.param.stock(centre)
    return request.param, conninfo_to_dict(url)["dbname"]


@pytest.mark.parametrize("seed", range(1, SEQUENCES + 1))
def test_an_analysts_work_stays(new_centre, new_database, stocked, seed):
    network, database = stocked
    shift = Shift(network(new_centre(database_url=new_database(database)), Random(seed)))
    assert len(shift.entries()) == 2
    shift.begin()
    for _ in range(STEPS):
        shift.take_a_step()
    shift.work()
    shift.issue()
    assert shift.taken.count("edit") > STEPS / 10
