"""Networks and catalogues that are put straight into a centre, for the pages that only show them."""

from datetime import timedelta

import numpy as np

from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Event, Magnitude, Origin
from eidc.model.stations import Station
from eidc.seismology.geometry import KM_PER_DEGREE, point_at
from eidc.store.bulletins import events
from eidc.store.live import pickers
from eidc.store.stations import inventory


def add_network(centre, latitude, longitude, reach_km, *, is_live=True):
    """Twelve stations stand on a spiral round the place."""
    places = [point_at(latitude, longitude, reach_km * n / 12 / KM_PER_DEGREE, 137 * n) for n in range(1, 13)]
    with centre.transaction() as connection:
        inventory.add_epochs(connection, Station, [Station(f"N{n:02}", *place) for n, place in enumerate(places)])
        if is_live:
            pickers.switch_on(connection)


def made(time, latitude, longitude, depth_km=8.0, type=None, **magnitudes):
    """A magnitude is a value, or a text such as <3.5."""
    sizes = tuple(
        Magnitude(name, float(value[1:]), bound=value[0]) if isinstance(value, str) else Magnitude(name, value)
        for name, value in magnitudes.items()
    )
    origin = Origin(time=time, latitude=latitude, longitude=longitude, depth_km=depth_km, magnitudes=sizes)
    return Event(origin=origin).with_type(type)


def add_events(centre, *made_events, state=EventState.AUTOMATIC):
    with centre.transaction() as connection:
        return [events.create(connection, each, state, centre.now()).id for each in made_events]


def recorded_magnitudes(count, b=1.0, completeness=1.0, seed=0):
    """Gutenberg and Richter's law, as a network sees it that misses 2% of the events at its completeness."""
    random = np.random.default_rng(seed)
    true = completeness - 0.7 + random.exponential(1 / (b * np.log(10)), 12 * count)
    return true[true > random.normal(completeness - 0.2, 0.1, len(true))][:count]


def dipping_fault(end, latitude, longitude, reach_km, count, days=6):
    """The earthquakes lie on a plane that goes down to the east at 45 degrees, and is 12 km deep below the place."""
    random = np.random.default_rng(1)
    for ml in recorded_magnitudes(count):
        east_km, north_km = random.uniform(-reach_km, reach_km, 2) * (0.5, 1)
        degrees, azimuth = np.hypot(east_km, north_km) / KM_PER_DEGREE, np.degrees(np.arctan2(east_km, north_km))
        time = end - timedelta(days=days * random.random())
        depth_km = max(0.0, float(12 + east_km))
        yield made(time, *point_at(latitude, longitude, degrees, azimuth), depth_km, ML=round(float(ml), 2))
