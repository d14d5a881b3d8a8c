"""The service runs a centre's listeners, workers and senders, in one process or shared among several by role."""

import asyncio
import logging
import resource
import signal
import socket
import ssl
import sys
from collections.abc import Awaitable, Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from eidc.centre.core.context import Centre
from eidc.centre.jobs.workers import keep_time, run_in_thread, work
from eidc.centre.live.association.associator import follow_picks
from eidc.centre.live.streams.ledger import start_picking
from eidc.cli.serving.picker_process import run_picker
from eidc.gateway.finger import serve_finger
from eidc.gateway.peers import send_to_peer, tcp_peers
from eidc.gateway.relay import send_outbox
from eidc.gateway.seedlink import take_streams
from eidc.gateway.smtp import serve_smtp
from eidc.gateway.tcp import serve_tcp
from eidc.gateway.tls import server_context
from eidc.gateway.watch import watch_folder
from eidc.gateway.webhooks import send_alerts
from eidc.model.problems import InputError
from eidc.settings import Settings
from eidc.store.mail import outbox
from eidc.store.postgres.queue import Queue
from eidc.web.server import serve_http

Server = Callable[[Centre, socket.socket, ssl.SSLContext | None], Awaitable[None]]

_SERVERS: dict[str, tuple[str, Server]] = {
    "smtp": ("gateway", serve_smtp),
    "tcp": ("gateway", serve_tcp),
    "finger": ("gateway", serve_finger),
    "http": ("web", serve_http),
}
_THREADS = 48
_RESTART_SECONDS = 2
_OPEN_FILES = 8192
_SWITCH_SECONDS = 0.0005
"""A receipt needs the interpreter back after each of about a hundred queries, and waits this long each time for every
thread that is computing. Python's default of 5 ms makes that several seconds."""

log = logging.getLogger(__name__)


def listen(settings: Settings, roles: Collection[str]) -> dict[str, socket.socket]:
    """All ports are open before any is served, so that /healthz answers only when the rest will."""
    listeners = {}
    family = socket.AF_INET6 if ":" in settings.listen else socket.AF_INET
    for name, (role, _) in _SERVERS.items():
        if role in roles and (port := getattr(settings, f"{name}_port")) is not None:
            try:
                listeners[name] = socket.create_server((settings.listen, port), family=family, backlog=512)
                # Its connections inherit this. Without it, a short answer can wait 40 ms for the last one's ACK.
                listeners[name].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            except OSError as error:
                cause = f"cannot listen on {settings.listen}:{port} ({error.strerror.partition(' (')[0]})"  # type: ignore[union-attr]
                raise InputError(f"{cause}: choose another port with --{name}-port") from None
    return listeners


async def run(centre: Centre, roles: Collection[str], listeners: dict[str, socket.socket]) -> None:
    """The service runs until it gets SIGTERM or SIGINT."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    loop.set_default_executor(ThreadPoolExecutor(_THREADS))
    sys.setswitchinterval(_SWITCH_SECONDS)
    _allow_more_open_files()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    tls = server_context(centre.settings)
    duties = [_SERVERS[name][1](centre, listener, tls) for name, listener in listeners.items()]
    if "worker" in roles:
        duties += [_kept_up(centre, partial(work, centre, name)) for name in Queue]
        duties.append(_kept_up(centre, partial(keep_time, centre)))
        duties.append(_kept_up(centre, partial(run_picker, centre)))
        duties.append(_kept_up(centre, partial(run_in_thread, centre, follow_picks)))
    elif centre.embedded:
        # The embedded database may have been started in another container, and ends when that does.
        duties.append(_kept_up(centre, partial(asyncio.sleep, _RESTART_SECONDS)))
    if "gateway" in roles and centre.settings.relay:
        with centre.transaction() as connection:
            outbox.hasten(connection, centre.now())
        duties.append(_kept_up(centre, partial(send_outbox, centre)))
    if "gateway" in roles and (centre.settings.seedlink or centre.settings.watch):
        start_picking(centre, centre.settings.seedlink)
        duties += [_kept_up(centre, partial(take_streams, centre, server)) for server in centre.settings.seedlink]
    if "gateway" in roles and centre.settings.watch:
        duties.append(_kept_up(centre, partial(watch_folder, centre, centre.settings.watch)))
    if "gateway" in roles:
        duties += [_kept_up(centre, partial(send_to_peer, centre, code)) for code in tcp_peers(centre.settings)]
        duties.append(_kept_up(centre, partial(send_alerts, centre)))

    places = (f"{name} on {centre.settings.listen}:{each.getsockname()[1]}" for name, each in listeners.items())
    log.info("%s is up as %s", centre.settings.code, ", ".join([*roles, *places]))
    tasks = [asyncio.ensure_future(duty) for duty in (*duties, stop.wait())]
    ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    log.info("stopping")
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    for task in ended:
        task.result()


def _allow_more_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _OPEN_FILES:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, _OPEN_FILES) if hard >= 0 else _OPEN_FILES, hard))


async def _kept_up(centre: Centre, duty: Callable[[], Awaitable[None]]) -> None:
    """A duty ends when it loses the database, and starts again when that is back."""
    while True:
        try:
            await duty()
        except Exception as error:
            if (task := asyncio.current_task()) and task.cancelling():
                return
            log.warning("work is interrupted, and will go on: %r", error)
        await asyncio.sleep(_RESTART_SECONDS)
        if centre.embedded:
            try:
                await asyncio.to_thread(centre.embedded.ensure_running)
            except (InputError, OSError) as error:
                log.error("%s", error)
