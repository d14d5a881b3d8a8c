"""Real centres for tests: one PostgreSQL for the whole run, and a fresh database for each centre."""

from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy
from email.message import EmailMessage

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from eidc.centre.core.context import open_centre
from eidc.centre.ingest.intake import accept
from eidc.centre.ingest.processing import process
from eidc.model.messages.incoming import Delivery, Route
from eidc.settings import Settings
from eidc.store.postgres.database import connect
from eidc.store.postgres.embedded import EmbeddedServer
from eidc.store.postgres.migrations import migrate


class Clock:
    def __init__(self, moment=datetime(2021, 3, 5, 6, tzinfo=UTC)):
        self.moment = moment

    def __call__(self):
        return self.moment

    def advance(self, **span):
        self.moment += timedelta(**span)


class Databases:
    """Call it for the URL of a new database, which is empty and migrated unless another template is named."""

    def __init__(self, connection, url):
        self._connection, self._url = connection, url
        self.made = []

    def __call__(self, template="migrated"):
        self.made.append(self.create(f"centre_{len(self.made)}", template))
        return self.made[-1]

    def create(self, name, template):
        self._connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy")
        return make_conninfo(self._url, dbname=name)

    def drop(self, url):
        self._connection.execute(f"DROP DATABASE IF EXISTS {conninfo_to_dict(url)['dbname']} WITH (FORCE)")


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    server = EmbeddedServer(tmp_path_factory.mktemp("postgres"))
    with psycopg.connect(server.url, autocommit=True) as connection:
        # No test cuts the power, and waiting for the disk would double their time.
        for setting in ("fsync", "full_page_writes"):
            connection.execute(f"ALTER SYSTEM SET {setting} = off")
        connection.execute("SELECT pg_reload_conf()")
        databases = Databases(connection, server.url)
        with connect(databases.create("migrated", "template0")) as migrated:
            migrate(migrated)
        yield databases
    server.leave()


def _centres(new_database):
    older = len(new_database.made)
    with ExitStack() as dropping, ExitStack() as closing:

        def open_new(clock=None, **settings):
            if "database_url" not in settings:
                settings["database_url"] = new_database()
            if settings["database_url"] in new_database.made[older:]:
                dropping.callback(new_database.drop, settings["database_url"])
            return closing.enter_context(open_centre(Settings(**settings), clock or Clock()))

        yield open_new


new_centre = pytest.fixture(_centres, name="new_centre")
"""Call it with a clock and settings. `centre.now` is its clock."""
new_module_centre = pytest.fixture(_centres, name="new_module_centre", scope="module")


@pytest.fixture
def centre(new_centre):
    return new_centre()


def deliver(centre, raw, route=Route.FILE, **delivery):
    """Accept a message and work on it. Returns its id."""
    raw = raw.encode() if isinstance(raw, str) else raw
    message_id, _ = accept(centre, Delivery(raw=raw, route=route, **{"received_at": centre.now()} | delivery))
    process(centre, message_id)
    return message_id


def mail(body, sender="ops@ndc.example", **headers):
    message = EmailMessage(policy.SMTP)
    for name, value in {"From": sender, "To": "autodrm@localhost", "Subject": "data", **headers}.items():
        message[name.replace("_", "-")] = value
    message.set_content(body)
    return message.as_bytes()


def deliver_mail(centre, body, sender="ops@ndc.example", **headers):
    return deliver(centre, mail(body, sender, **headers), Route.MAIL, sender=sender, mailbox="autodrm")


def rows(centre, query, *parameters):
    with centre.transaction() as connection:
        return connection.execute(query, parameters).fetchall()


def outgoing(centre):
    """Each mail in the outbox, oldest first."""
    return [
        message_from_bytes(content, policy=policy.default)
        for (content,) in rows(centre, "SELECT content FROM outbox ORDER BY id")
    ]


def text_of(message):
    return message.get_body().get_content().replace("\r\n", "\n")
