"""This module stores what a believed message brought, and makes the receipt for it."""

from collections import defaultdict
from datetime import datetime

from eidc import limits
from eidc.centre.core.context import Centre
from eidc.centre.ingest.bulletins.received_bulletins import file_bulletin
from eidc.centre.ingest.holdings.corrections import Filed, file_readings
from eidc.centre.ingest.holdings.inventory import file_inventory
from eidc.centre.ingest.holdings.replaying import replay_if_overtaken
from eidc.centre.ingest.joining import with_editions_joined
from eidc.model.messages.contents import Contents
from eidc.model.messages.incoming import Item
from eidc.model.messages.receipts import SEGMENTS_RESENT, Receipt
from eidc.model.problems import Problem
from eidc.store.bulletins import days
from eidc.store.postgres.database import Connection
from eidc.store.reports import statements
from eidc.store.stations import inventory
from eidc.store.waveforms import segments


def file_contents(centre: Centre, connection: Connection, item: Item, contents: Contents, by_operator: bool) -> Receipt:
    """The caller has called `lock_for_filing`. The receipt lacks its subject and the message's own problems."""
    file_inventory(centre, connection, contents)
    return file_data(centre, connection, item, contents, by_operator)


def file_data(centre: Centre, connection: Connection, item: Item, contents: Contents, by_operator: bool) -> Receipt:
    """Files all but the inventory, which the receipt still counts. The caller holds the holdings lock."""
    has_new_statements = statements.replace_those_of(connection, item, contents)
    new_segments = segments.replace_those_of(connection, item, contents.segments)
    filed = file_readings(connection, item, contents.readings)
    filed.restated += replay_if_overtaken(connection, item, [*filed.new, *filed.corrected, *filed.outdated])
    _note_changes(connection, item, contents, filed, has_new_statements)
    bulletins = with_editions_joined(contents.bulletins)
    remarks = [file_bulletin(centre, connection, item, bulletin, by_operator) for bulletin in bulletins]
    if resent := len(contents.segments) - new_segments:
        remarks.append(f"{SEGMENTS_RESENT}: {resent}.")
    if filed.outdated:
        remarks.append(f"Readings that a later report has corrected already: {len(filed.outdated)}.")
    counts = {
        "reading": len(contents.readings),
        "correction": len(filed.corrected) + filed.earlier_corrections,
        "section": len(contents.sections),
        "noise measurement": len(contents.noise),
        "interval": len(contents.intervals),
        "outage": len(contents.outages),
        "segment": new_segments,
        "network": len(contents.networks),
        "station": len(contents.stations),
        "channel": len(contents.channels),
        "response": len(contents.responses),
        "beam": len(contents.beams),
        "event": sum(len(bulletin.events) for bulletin in contents.bulletins),
        "note": len(contents.notes),
    }
    return Receipt(
        subject="",
        stored=tuple((name, count) for name, count in counts.items() if count),
        remarks=tuple(remarks),
        problems=_unknown_stations(connection, contents),
    )


def _note_changes(
    connection: Connection, item: Item, contents: Contents, filed: Filed, has_new_statements: bool
) -> None:
    times: list[datetime] = [reading.time for reading in (*filed.new, *filed.corrected, *filed.restated)]
    listened = [interval.start for interval in contents.intervals]
    days.open_days(connection, {moment.date() for moment in times + listened}, item.first_received_at)
    stated = listened + [outage.start for outage in contents.outages]
    days.mark_stale(connection, times + stated if has_new_statements else times)


def _unknown_stations(connection: Connection, contents: Contents) -> tuple[Problem, ...]:
    first_lines = {reading.station_id: reading.line for reading in reversed(contents.readings)}
    listed = defaultdict(list)
    for station in inventory.station_ids(connection, {each.code for each in first_lines}):
        listed[station.code].append(station)
    hint = "its readings are kept, and count once its coordinates come"
    unknown = sorted(each for each in first_lines if not any(map(each.may_be, listed[each.code])))
    return tuple(
        Problem(
            f"unknown station {each if listed[each.code] else each.code}",
            first_lines[each],
            width=len(each.code),
            hint=hint,
        )
        for each in unknown[: limits.PROBLEMS_LISTED]
    )
