"""A headline is what a list shows of one solution. It has no arrivals, so that thousands load quickly."""

from collections.abc import Sequence
from dataclasses import dataclass

from eidc.centre.desk.day.doubts import is_read_only_nearby
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.model.events import Event
from eidc.regions import region_of
from eidc.store.alerts import briefs, places
from eidc.store.bulletins.summaries import Outline
from eidc.store.postgres.database import Connection


@dataclass(frozen=True, slots=True)
class Headline:
    outline: Outline
    event: Event
    place: str
    """A local event is named after the nearest town, since a whole local network lies in one or two regions."""


def headlines(connection: Connection, outlines: Sequence[Outline]) -> list[Headline]:
    gazetteer = Gazetteer(places.every(connection))
    loaded = briefs.without_arrivals(connection, [each.solution_id for each in outlines])
    return [
        Headline(outline, event, gazetteer.place_of(event) if is_read_only_nearby(event) else region_of(event))
        for outline, (event, _) in zip(outlines, loaded, strict=True)
    ]
