"""The FEB: the centres' last CELs, merged by Appendix J."""

from dataclasses import replace
from datetime import date

from eidc.centre.context import Centre
from eidc.model.events import Bulletin
from eidc.seismology.merging import merge
from eidc.store import editions, events
from eidc.store.database import Connection


def compile_feb(centre: Centre, connection: Connection, day: date) -> Bulletin:
    own = editions.latest(connection, day, "CEL")
    merged = merge([editions.bulletin(connection, own.id)] if own else [])
    stored = (events.add_solution(connection, event.id or 0, event, centre.now()) for event in merged.events)
    return replace(merged, events=tuple(stored))
