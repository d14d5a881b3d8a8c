"""The workers run the queued jobs. Every job can be run twice without harm, so after any doubt it is run again."""

import asyncio
import threading
from collections.abc import Callable
from datetime import date
from itertools import count
from typing import Any, LiteralString

from procrastinate import App, PsycopgConnector, RetryStrategy
from procrastinate.exceptions import ConnectorException

from eidc.centre.archive.upkeep import bulk_is_due, has_archive, pass_news_on, tend_archive
from eidc.centre.autodrm import answer_mail
from eidc.centre.autodrm.subscriptions.deliveries import any_due, deliver_due
from eidc.centre.bulletins.cycle import has_work, run_cycle
from eidc.centre.bulletins.issuing import revise_feb
from eidc.centre.core.context import Centre
from eidc.centre.core.tasks import Task
from eidc.centre.core.turns import RIGHT_OF_WAY
from eidc.centre.health.summaries import days_to_summarise, send_summaries
from eidc.centre.ingest.processing import process
from eidc.centre.ingest.unverified import check_signature_again
from eidc.centre.jobs.stalled import note_unreported, revive_stalled
from eidc.centre.live.alerts.announcing import announce_changes
from eidc.centre.live.association.learning import learn_network, lesson_is_due
from eidc.centre.live.detector import detection_is_due, search_due_hours
from eidc.centre.live.streams.backlog import pick_backlog
from eidc.centre.peers.answering import heed_peer
from eidc.centre.peers.daily_report import report_is_due, send_reports
from eidc.centre.peers.logs import log_is_due, send_log
from eidc.model.stations import StationId
from eidc.store.postgres import queue
from eidc.store.postgres.database import DatabaseTrouble
from eidc.store.postgres.queue import DEAD_AFTER_SECONDS, Queue

_HEARTBEAT_SECONDS = 3
_PULSE_SECONDS = 2
_TENDING_SECONDS = 3 * 3600
_THREADS = {Queue.INTAKE: 2, Queue.REQUESTS: 3, Queue.BULLETINS: 2, Queue.PICKS: 1}


class _Connector(PsycopgConnector):
    """A worker that could not report a job's end would hold that job for ever, so such a failure ends the worker."""

    def __init__(self, url: str) -> None:
        super().__init__(conninfo=url, min_size=1, max_size=3, timeout=5, reconnect_timeout=5)
        self._url = url
        self.on_failure: Callable[[], object] = lambda: None

    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        try:
            await super().execute_query_async(query, **arguments)
        except ConnectorException:
            if job_id := arguments.get("job_id"):
                note_unreported(self._url, job_id)
            self.on_failure()
            raise


def job_app(centre: Centre, connector: PsycopgConnector, stopping: threading.Event) -> App:
    app = App(connector=connector)
    work: dict[Task, Callable[..., None]] = {
        Task.PROCESS_MESSAGE: lambda message_id: _process_first(centre, message_id),
        Task.CHECK_SIGNATURE: lambda message_id: check_signature_again(centre, message_id),
        Task.ANSWER_MAIL: lambda message_id: answer_mail(centre, message_id),
        Task.RUN_CYCLE: lambda: run_cycle(centre, stopping.is_set),
        Task.REVISE_FEB: lambda day: revise_feb(centre, date.fromisoformat(day)),
        Task.SEND_LOG: lambda: send_log(centre),
        Task.HEED_PEER: lambda item_id: heed_peer(centre, item_id),
        Task.SEND_SUMMARIES: lambda: send_summaries(centre),
        Task.DETECT: lambda: search_due_hours(centre, stopping.is_set),
        Task.SEND_REPORTS: lambda: send_reports(centre, stopping.is_set),
        Task.PASS_NEWS_ON: lambda: pass_news_on(centre),
        Task.TEND_ARCHIVE: lambda: tend_archive(centre, stopping.is_set),
        Task.PICK: lambda code, network: pick_backlog(centre, StationId(code, network)),
        Task.LEARN_NETWORK: lambda: learn_network(centre),
        Task.DELIVER: lambda: deliver_due(centre),
    }
    for task, function in work.items():
        app.task(name=task, retry=RetryStrategy(wait=5, retry_exceptions=[DatabaseTrouble]))(function)
    return app


def _process_first(centre: Centre, message_id: int) -> None:
    with RIGHT_OF_WAY.for_centre():
        process(centre, message_id, wait=False)


async def work(centre: Centre, name: Queue) -> None:
    """Run one queue's jobs until cancelled, or until the database is lost. Running jobs are finished first."""
    connector, stopping = _Connector(centre.database.url), threading.Event()
    async with job_app(centre, connector, stopping).open_async() as app:
        worker = asyncio.create_task(
            app.run_worker_async(
                queues=[name],
                concurrency=_THREADS[name],
                install_signal_handlers=False,
                delete_jobs="successful",
                fetch_job_polling_interval=1,
                update_heartbeat_interval=_HEARTBEAT_SECONDS,
                stalled_worker_timeout=DEAD_AFTER_SECONDS,
            )
        )
        failed = asyncio.Event()
        connector.on_failure = failed.set
        worker.add_done_callback(lambda _: failed.set())
        try:
            await failed.wait()
        finally:
            stopping.set()
            worker.cancel()
            await asyncio.gather(worker, return_exceptions=True)
    raise ConnectionError(f"the {name} worker has lost the database")


async def run_in_thread(centre: Centre, duty: Callable[[Centre, threading.Event], None]) -> None:
    """Run a duty that blocks. When this is cancelled, the duty is told to stop, and is waited for."""
    stopping = threading.Event()
    running = asyncio.ensure_future(asyncio.to_thread(duty, centre, stopping))
    try:
        await asyncio.shield(running)
    finally:
        stopping.set()
        await asyncio.gather(running, return_exceptions=True)


async def keep_time(centre: Centre) -> None:
    """Queue the work that falls due, until cancelled. Any number of processes may do this at once."""
    for beat in count():
        await asyncio.to_thread(pulse, centre, tend=beat % (_TENDING_SECONDS // _PULSE_SECONDS) == 0)
        await asyncio.sleep(_PULSE_SECONDS)


def pulse(centre: Centre, *, tend: bool = False) -> None:
    """Queue what the centre's clock makes due, and the jobs that dead workers left."""
    with centre.transaction() as connection:
        revive_stalled(centre, connection)
        if tend and has_archive(centre, connection):
            queue.defer_unless_pending(connection, Task.TEND_ARCHIVE, Queue.BULLETINS)
        if has_work(centre, connection):
            queue.defer_unless_pending(connection, Task.RUN_CYCLE, Queue.BULLETINS)
        if log_is_due(centre, connection):
            queue.defer_unless_pending(connection, Task.SEND_LOG, Queue.REQUESTS)
        if days_to_summarise(centre, connection):
            queue.defer_unless_pending(connection, Task.SEND_SUMMARIES, Queue.BULLETINS)
        if bulk_is_due(centre, connection):
            queue.defer_unless_pending(connection, Task.PASS_NEWS_ON, Queue.REQUESTS)
        if detection_is_due(centre, connection):
            queue.defer_unless_pending(connection, Task.DETECT, Queue.BULLETINS)
        if report_is_due(centre, connection):
            queue.defer_unless_pending(connection, Task.SEND_REPORTS, Queue.BULLETINS)
        if lesson_is_due(connection):
            queue.defer_unless_pending(connection, Task.LEARN_NETWORK, Queue.PICKS)
        if any_due(centre, connection):
            queue.defer_unless_pending(connection, Task.DELIVER, Queue.REQUESTS)


def work_off(centre: Centre) -> None:
    """Do all the work that is due, and return. This stands in for the workers when a centre has a clock of its own."""

    async def drain() -> None:
        async with job_app(centre, _Connector(centre.database.url), threading.Event()).open_async() as app:
            await app.run_worker_async(wait=False, install_signal_handlers=False, delete_jobs="successful")

    for _ in range(2):
        pulse(centre)
        with centre.transaction() as connection:
            pending = any(queue.pending_jobs(connection).values())
        if pending:
            asyncio.run(drain())
    while announce_changes(centre):
        pass
