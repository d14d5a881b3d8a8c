from functools import cache

import pytest
from psycopg.conninfo import conninfo_to_dict

from eidc.centre.core.context import open_centre
from eidc.settings import Settings
from tests.support.centres import Clock

pytest.register_assert_rewrite("tests.centre.review.sequences.ledger", "tests.centre.review.sequences.shift")


@pytest.fixture(scope="package")
def stocked(new_database):
    """Call it with a kind of network for the URL of a database that is stocked with it. Each is stocked only once."""

    @cache
    def template(network):
        url = new_database()
        with open_centre(Settings(database_url=url), Clock()) as centre:
            network.stock(centre)
        return conninfo_to_dict(url)["dbname"]

    return lambda network: new_database(template(network))
