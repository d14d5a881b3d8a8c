"""A centre's web application on a real socket, and AutoDRM's answer to the same question."""

import socket
import threading
from contextlib import contextmanager

import uvicorn

from eidc.centre.autodrm.conversation import converse
from eidc.centre.bulletins.issuing import freeze
from eidc.formats import css
from eidc.formats.files.reader import read_messages
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Bulletin
from eidc.model.messages.contents import Contents
from eidc.model.messages.incoming import Delivery, Route
from eidc.store.bulletins import events
from eidc.web.app import build_app
from tests.support.centres import deliver
from tests.support.servers import LOOPBACK


@contextmanager
def served(centre, port=0):
    """Gives its URL."""
    server = uvicorn.Server(uvicorn.Config(build_app(centre), log_config=None, lifespan="off"))
    with socket.create_server((LOOPBACK, port)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


def autodrm(centre, *lines, version="IMS1.0"):
    """The contents of its reply."""
    request = "\n".join([f"BEGIN {version}", "MSG_TYPE REQUEST", "MSG_ID 1 TEST", *lines, "STOP\n"])
    reply = "".join(converse(centre, Delivery(raw=request.encode(), route=Route.FILE, received_at=centre.now())))
    (message,) = read_messages(reply.encode(), received=centre.now())
    assert "ERROR_LOG" not in reply, reply
    return message.contents


def deliver_as_css(centre, folder, *segments):
    """The one format whose station codes are longer than miniSEED's."""
    css.write_tables(folder / "waves", Contents(), segments)
    deliver(centre, css.pack(folder))


def issue_events(centre, kind, day, listed):
    """An edition of these very events. Those without an id are stored first."""
    with centre.transaction() as connection:
        stored = tuple(
            event if event.id else events.create(connection, event, EventState.REVIEWED, centre.now()).event
            for event in listed
        )
        return freeze(centre, connection, Bulletin(events=stored), kind, day).events
