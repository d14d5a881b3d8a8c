"""This module says which places the maps are fitted to."""

import math
from dataclasses import dataclass

from eidc.centre.core.context import Centre
from eidc.model.bulletins.alerts import Place
from eidc.model.stations import Station
from eidc.store.alerts import places
from eidc.store.live import pickers
from eidc.store.stations import inventory

_MOST_PLACES = 2000


@dataclass(frozen=True, slots=True)
class Landmarks:
    stations: list[Place]
    places: list[Place]
    """These are the operator's own, after which events are named."""


def landmarks(centre: Centre) -> Landmarks:
    """A live centre's network is the stations that have sent it streams, since it may know a whole registry."""
    with centre.transaction() as connection:
        standing = [each for each in inventory.epochs(connection, Station) if each.stood_at(centre.now())]
        streaming = {each.code for each in pickers.places(connection)}
        own = places.every(connection)
    network = [each for each in standing if streaming & {each.code, each.array}] or standing
    return Landmarks(_thinned([Place(each.code, each.latitude, each.longitude) for each in network]), _thinned(own))


def _thinned(found: list[Place]) -> list[Place]:
    return found[:: math.ceil(len(found) / _MOST_PLACES) or 1]
