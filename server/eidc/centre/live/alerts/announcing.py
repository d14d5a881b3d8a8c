"""This module turns changes of the working list into alerts, updates and withdrawals.

A trigger marks each changed event in the transaction that changes it. The mark goes in the transaction that queues the
alerts, so a crash can neither lose nor double one. What a recipient is due follows only from how the event stands and
from what that recipient was last told, so it does not matter how many changes lie between, or what made them.
"""

import logging
from dataclasses import dataclass, replace
from datetime import timedelta

from eidc.centre.core.context import Centre
from eidc.centre.live.alerts.criteria import has_changed, meets
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.centre.live.alerts.messages import queue_alert
from eidc.formats.events.news import NewsItem
from eidc.model.bulletins.alerts import Alert, AlertKind, AlertRule
from eidc.model.bulletins.editions import PROVISIONAL
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Event
from eidc.store.alerts import alerts, places, rules
from eidc.store.bulletins import events
from eidc.store.bulletins.review_queue import is_accepted
from eidc.store.postgres.database import Connection, will_pass

_BATCH = 50

log = logging.getLogger(__name__)


def announce_changes(centre: Centre) -> bool:
    """Queues the alerts that one batch of changed events calls for, and tells whether more may wait."""
    with centre.transaction() as connection:
        alerts.lock(connection)
        changed = alerts.take_changed(connection, _BATCH)
        if not changed:
            return False
        announcer = _Announcer(centre, connection, rules.every(connection), Gazetteer(places.every(connection)))
        # An event that takes another's place is told before the other is withdrawn.
        for entry in sorted(events.entries(connection, changed), key=lambda each: not each.state.listed):
            try:
                with connection.transaction():
                    announcer.announce(entry)
            except Exception as error:
                if will_pass(error):
                    raise
                log.exception("the alerts of event %d could not be made", entry.id)
    return len(changed) == _BATCH


@dataclass(frozen=True, slots=True)
class _Announcer:
    centre: Centre
    connection: Connection
    rules: list[AlertRule]
    gazetteer: Gazetteer

    def announce(self, entry: Entry, *, is_heir: bool = False) -> None:
        """The heir of an event that a recipient knows is told whatever its age, since the withdrawal names it."""
        history = alerts.of_event(self.connection, entry.id)
        told = {each.rule_id: each for each in history if each.state != "failed"}
        reviewed = is_accepted(self.connection, entry)
        for rule in self.rules:
            last = told.get(rule.id)
            stands = last is not None and last.kind is not AlertKind.WITHDRAWAL
            if not entry.state.listed:
                if last and stands:
                    self._withdraw(rule, entry, last)
            elif last and stands:
                self._update(rule, entry, last, reviewed)
            elif last:
                self._tell(rule, AlertKind.NEW, "Reinstated: ", entry, reviewed)
            elif is_heir or self._is_wanted(rule, entry, reviewed):
                self._tell(rule, AlertKind.NEW, "", entry, reviewed)

    def _is_wanted(self, rule: AlertRule, entry: Entry, reviewed: bool) -> bool:
        age = self.centre.now() - entry.event.origin.time
        is_fresh = rule.criteria.any_age or age <= timedelta(minutes=self.centre.settings.alert_max_age_minutes)
        return is_fresh and meets(entry.event, rule.criteria, reviewed=reviewed)

    def _update(self, rule: AlertRule, entry: Entry, last: Alert, reviewed: bool) -> None:
        if reviewed and not last.reviewed:
            self._tell(rule, AlertKind.UPDATE, "Confirmed: ", entry, reviewed)
        elif reviewed != last.reviewed or has_changed(self._as_told(last), entry.event, reviewed=reviewed):
            self._tell(rule, AlertKind.UPDATE, "Update: ", entry, reviewed)

    def _tell(self, rule: AlertRule, kind: AlertKind, prefix: str, entry: Entry, reviewed: bool) -> None:
        item = self._item(entry.event, "reviewed" if reviewed else "automatic")
        queue_alert(self.centre, self.connection, rule, kind, f"{prefix}{item.summary}, {item.status}", item)

    def _withdraw(self, rule: AlertRule, entry: Entry, last: Alert) -> None:
        """The withdrawal describes the event as its recipient knows it."""
        heir = events.own_entry(self.connection, events.lineage(self.connection, entry.id)[-1])
        if heir and heir.state.listed:
            replace(self, rules=[rule]).announce(heir, is_heir=True)
            cause, heir_id = f"merged into event {heir.id}", heir.id
        else:
            is_rejected = entry.state is EventState.REJECTED
            cause, heir_id = "rejected by an analyst" if is_rejected else "no longer borne out by the readings", None
        item = self._item(self._as_told(last), "deleted")
        headline = f"Withdrawn: {item.summary}, {cause}"
        queue_alert(self.centre, self.connection, rule, AlertKind.WITHDRAWAL, headline, item, heir_id)

    def _as_told(self, alert: Alert) -> Event:
        return events.solutions(self.connection, [alert.solution_id or 0])[0]

    def _item(self, event: Event, status: str) -> NewsItem:
        settings = self.centre.settings
        return NewsItem(
            event=event,
            place=self.gazetteer.place_of(event),
            status=status,
            updated=self.centre.now(),
            agency=settings.code,
            site=settings.site,
            catalog=PROVISIONAL if settings.public_provisional else "",
        )
