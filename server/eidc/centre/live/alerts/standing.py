"""These functions show what has become of alerts, and let an analyst confirm or withdraw an event's."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from eidc.centre.core.context import Centre
from eidc.centre.review import event_operations
from eidc.centre.review.transaction import ConflictError, Review
from eidc.model.bulletins.alerts import Alert, Undelivered
from eidc.model.bulletins.working_list import Entry
from eidc.model.health.diagnoses import Diagnosis, fault, ok, warning
from eidc.store.alerts import alerts
from eidc.store.bulletins import events
from eidc.store.bulletins.review_queue import is_accepted
from eidc.store.postgres.database import Connection

_FAILURES_SHOWN_FOR = timedelta(days=7)
_LATE = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class AlertStanding:
    """This is what an event's recipients have been sent, and what an analyst can still tell them."""

    sent: list[Alert]
    is_due: bool
    """The rules have not seen the event's last change yet."""
    can_confirm: bool
    can_withdraw: bool

    @property
    def is_unsettled(self) -> bool:
        return self.is_due or any(each.state == "waiting" for each in self.sent)


def standing_of(centre: Centre, event_id: int) -> AlertStanding | None:
    """Another agency's event has none."""
    with centre.transaction() as connection:
        if not (entry := events.own_entry(connection, event_id)):
            return None
        # The mark is read first, so that alerts which are made meanwhile are not missed.
        is_due, sent = alerts.is_changed(connection, event_id), alerts.of_event(connection, event_id)
        can_confirm = entry.state.listed and not is_accepted(connection, entry)
    return AlertStanding(sent, is_due, can_confirm, can_withdraw=entry.state.listed)


def alerts_of(centre: Centre, event_id: int) -> list[Alert]:
    """Lists all that was sent of the event, oldest first. It is for staff, since it names the rules."""
    with centre.transaction() as connection:
        return alerts.of_event(connection, event_id)


def confirm(review: Review, event_id: int) -> Entry:
    """To confirm an alert is to accept its event, so that the list and the alerts cannot disagree."""
    if is_accepted(review.connection, review.entry(event_id, listed=False)):
        raise ConflictError(f"The alerts of event {event_id} are confirmed already.")
    review.note("confirm", f"confirmed the alerts of event {event_id}")
    return event_operations.accept(review, event_id)


def withdraw(review: Review, event_id: int, reason: str = "") -> Entry:
    """To withdraw an alert is to reject its event. The reason stays in the log, and no recipient sees it."""
    review.note("withdraw", f"withdrew the alerts of event {event_id}")
    return event_operations.reject(review, event_id, reason)


def undelivered(centre: Centre, connection: Connection) -> list[Undelivered]:
    return alerts.undelivered(connection, centre.now() - _FAILURES_SHOWN_FOR)


def alert_troubles(centre: Centre, connection: Connection) -> Iterator[str]:
    """Yields the lines for `eidc status`."""
    for each in undelivered(centre, connection):
        if each.waiting or each.failed:
            yield f"Undelivered alerts for {_described(each)}."
    if count := alerts.count_changed(connection):
        yield f"Changed events that the alert rules have not seen yet: {count}."


def alert_diagnoses(centre: Centre, connection: Connection) -> Iterator[Diagnosis]:
    """Yields the findings for `eidc doctor`, which are none in a centre without alert rules."""
    found = undelivered(centre, connection)
    troubles = []
    for each in found:
        remedy = f"Check that a gateway runs here, and try the recipient with `eidc alert test {each.rule}`."
        if each.oldest_waiting and centre.now() - each.oldest_waiting > _LATE:
            troubles.append(fault("alerts", _described(each), remedy))
        elif each.failed or each.last_error:
            troubles.append(warning("alerts", _described(each), remedy))
    if count := alerts.count_changed(connection):
        remedy = "If this lasts, start `eidc serve`, or `eidc serve --role gateway`."
        troubles.append(warning("alerts", f"changed events that the rules have not seen yet: {count:,}", remedy))
    if found:
        yield from troubles or [ok("alerts", f"rules: {len(found)}; waiting: {sum(each.waiting for each in found)}")]


def _described(each: Undelivered) -> str:
    counts = [f"{each.waiting:,} waiting since {each.oldest_waiting:%Y-%m-%d %H:%M} UTC"] if each.waiting else []
    counts += [f"{each.failed:,} given up in the last week"] if each.failed else []
    return f"{each.rule}: {', '.join(counts)}" + (f" ({each.last_error})" if each.last_error else "")
