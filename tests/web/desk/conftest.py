import shutil

import pytest
from argon2 import PasswordHasher
from psycopg.conninfo import conninfo_to_dict

from eidc.centre.admin import accounts
from eidc.centre.core.context import open_centre
from eidc.settings import Settings
from tests.support import local_desk
from tests.support.browser import chromium
from tests.support.centres import Clock
from tests.support.desk import Visitor, stock_day


def _template(url, stock, clock, **settings):
    """Returns the stocked database's name, to copy. Its passwords are hashed cheaply, as nearly every test logs in."""
    with open_centre(Settings(database_url=url, **settings), clock) as centre, pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_hasher", PasswordHasher(time_cost=1, memory_cost=64, parallelism=1))
        stock(centre)
    return conninfo_to_dict(url)["dbname"]


@pytest.fixture(scope="session")
def stocked_database(new_database):
    return _template(new_database(), stock_day, Clock())


@pytest.fixture(scope="session")
def local_database(new_database, tmp_path_factory):
    """Its name and its archive's folder, to copy."""
    folder = tmp_path_factory.mktemp("local_archive")
    return _template(new_database(), local_desk.stock_local, Clock(local_desk.NOW), archive={"folder": folder}), folder


@pytest.fixture
def new_local_centre(new_centre, new_database, local_database, tmp_path_factory):
    """Call it with settings for a copy of the centre that `tests.support.local_desk` describes."""

    def copy(**settings):
        name, folder = local_database
        archive = {"folder": shutil.copytree(folder, tmp_path_factory.mktemp("local") / "archive")}
        return new_centre(Clock(local_desk.NOW), database_url=new_database(name), archive=archive, **settings)

    return copy


@pytest.fixture
def local_centre(new_local_centre):
    return new_local_centre()


@pytest.fixture
def local_analyst(local_centre):
    return _logged_in(local_centre, "duty")


@pytest.fixture
def centre(new_centre, new_database, stocked_database):
    return new_centre(database_url=new_database(stocked_database))


@pytest.fixture
def public(centre):
    return Visitor(centre)


@pytest.fixture
def analyst(centre):
    return _logged_in(centre, "duty")


@pytest.fixture
def admin(centre):
    return _logged_in(centre, "root")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def console():
    """Any message on the browser's console fails the test."""
    messages = []
    yield messages
    assert messages == []


def _logged_in(centre, name):
    visitor = Visitor(centre)
    assert visitor.log_in(name).status_code == 303
    return visitor
