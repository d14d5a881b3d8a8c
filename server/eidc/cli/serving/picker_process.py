"""A worker's picker runs in a process of its own, which starts once the centre takes streams.

In a thread it would wait for the interpreter after each of its many short compiled steps, and be several times slower.
The picker can be killed at any moment, so that is also how it is stopped.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import signal
import threading

from eidc.centre.core.context import Centre
from eidc.centre.live.streams.ledger import is_live
from eidc.centre.live.streams.picker import pick_streams
from eidc.cli.serving.logs import start_logging
from eidc.settings import Settings
from eidc.store.postgres.database import Database, DatabaseTrouble

_LOOK_SECONDS = 0.5

log = logging.getLogger(__name__)


async def run_picker(centre: Centre) -> None:
    """Run until cancelled, or until the process ends, as it does when it loses the database."""
    while not await asyncio.to_thread(is_live, centre):
        await asyncio.sleep(_LOOK_SECONDS)
    arguments = centre.settings, centre.database.url, gc.get_threshold()
    process = multiprocessing.get_context("spawn").Process(target=_pick, args=arguments, daemon=True)
    process.start()
    try:
        while process.is_alive():
            await asyncio.sleep(_LOOK_SECONDS)
    finally:
        process.kill()
        process.join()
    raise ChildProcessError(f"the picker has ended with status {process.exitcode}")


def _pick(settings: Settings, url: str, gc_threshold: tuple[int, int, int]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_server, daemon=True).start()
    gc.set_threshold(*gc_threshold)
    start_logging(settings.log_format)
    try:
        pick_streams(Centre(settings, Database(url)))
    except DatabaseTrouble as error:
        log.warning("the picker has lost the database: %s", error)


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
