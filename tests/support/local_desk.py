"""A small local network's centre to review: three earthquakes that the centre's own picker found in its archive."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from obspy.geodetics import gps2dist_azimuth

from eidc.centre.admin import accounts
from eidc.centre.ingest.loading import load_table
from eidc.formats import miniseed
from eidc.seismology.simulation.local_streams import local_network, station_streams
from eidc.store.bulletins import events
from tests.support.desk import PASSWORD
from tests.support.first_motions import FAULT, radiation
from tests.support.live import START, HandPicker, associate_new_picks, load_network, quake
from tests.support.streams import store

LOCAL_DAY = START.date()
SECONDS = 330
NOW = START + timedelta(seconds=SECONDS + 5)
"""The centre's clock stands just after the last sample."""
QUAKES = [quake(70, ml=2.4), quake(170, ml=3.1, north_km=-6, east_km=4), quake(270, ml=1.8, north_km=5, east_km=5)]
VP_KM_S, VS_KM_S = 5.8, 3.46
TURNED, TURNED_AZIMUTH = "S002", 35.0
"""This station's horizontals are EH1, which points that way, and EH2."""
UNPICKED = "S004"
"""This station's samples came after the picker had finished, so it has no readings."""
_TURNED_CHANNELS = {"EHN": "EH1", "EHE": "EH2"}


def _renamed(item, **changes):
    channel = _TURNED_CHANNELS.get(item.stream.channel) if item.stream.station == TURNED else None
    return replace(item, stream=replace(item.stream, channel=channel), **changes) if channel else item


def _network():
    plain = local_network(12)
    channels = tuple(_renamed(each, azimuth=each.azimuth + TURNED_AZIMUTH) for each in plain.channels)
    return replace(plain, channels=channels, responses=tuple(map(_renamed, plain.responses)))


NETWORK = _network()


def stock_local(centre):
    """The centre gets the stations, a model of one layer, the samples, the events, and the users duty and root."""
    load_network(centre, NETWORK)
    load_table(centre, "model", f"depth_km,vp_km_s,vs_km_s\n0,{VP_KM_S},{VS_KM_S}\n".encode())
    with HandPicker(centre) as worker:
        store(centre, _records(each for each in NETWORK.stations if each.code != UNPICKED))
        worker.finish()
    associate_new_picks(centre)
    store(centre, _records(each for each in NETWORK.stations if each.code == UNPICKED))
    accounts.add_user(centre, "duty", "analyst", PASSWORD)
    accounts.add_user(centre, "root", "admin", PASSWORD)


def local_entries(centre):
    """The events come in the order of QUAKES."""
    with centre.transaction() as connection:
        return events.entries_of_day(connection, LOCAL_DAY)


def true_onset(earthquake, code, wave):
    station = next(each for each in NETWORK.stations if each.code == code)
    km = np.hypot(_path(earthquake, station)[0], earthquake.depth_km)
    return earthquake.time + timedelta(seconds=km / (VP_KM_S if wave == "P" else VS_KM_S))


def _path(earthquake, station):
    metres, azimuth, _ = gps2dist_azimuth(
        earthquake.latitude, earthquake.longitude, station.latitude, station.longitude
    )
    return metres / 1000, azimuth


def _records(stations):
    segments = [each for station in stations for each in _segments(station)]
    return list(miniseed.walk(b"".join(miniseed.write(segments, record_bytes=512))))


def _segments(station):
    """Each earthquake's waves take the sign of the P wave that FAULT sends to the station."""
    quiet = station_streams(station, [], int(START.timestamp()), SECONDS)
    noise = np.array([each.samples for each in quiet], float)
    counts = noise.copy()
    for earthquake in QUAKES:
        km, azimuth = _path(earthquake, station)
        sign = np.sign(radiation(FAULT, azimuth, np.degrees(np.arctan2(km, -earthquake.depth_km))))
        shaken = station_streams(station, [earthquake], int(START.timestamp()), SECONDS)
        counts += sign * (np.array([each.samples for each in shaken]) - noise)
    if station.code == TURNED:
        cos, sin = np.cos(np.radians(TURNED_AZIMUTH)), np.sin(np.radians(TURNED_AZIMUTH))
        counts[1:] = np.array([[cos, sin], [-sin, cos]]) @ counts[1:]
    rows = counts.round().astype(np.int32)
    return [_renamed(replace(each, samples=row)) for each, row in zip(quiet, rows, strict=True)]
