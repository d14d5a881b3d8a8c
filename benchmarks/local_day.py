"""A busy day of a local network, stored as a live centre would hold it, for `benchmarks.desk`.

The 200 stations record 2,000 earthquakes from ML 0.7 up, with a b-value of 1. The nearest stations each give a P, an S,
two Wood-Anderson amplitudes and a noise level, and one reading in six is a stray pick. The events are stored with their
true origins. Only the ten minutes around the two events that are timed have samples.
"""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from eidc.centre.archive.intake import store_records
from eidc.centre.ingest.intake import accept_all
from eidc.centre.ingest.loading import load_table
from eidc.centre.ingest.processing import process_waiting
from eidc.centre.live.streams.filing import Findings, file_findings
from eidc.centre.queries.evidence import gather
from eidc.formats import miniseed
from eidc.formats.obspy import stationxml
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Arrival, Event, Magnitude, Origin
from eidc.model.messages.incoming import Delivery, Route
from eidc.model.readings import Band, Noise, Reading
from eidc.model.stations import Interval
from eidc.model.times import DAY, midnight
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.seismology.location import predicted_onsets
from eidc.seismology.simulation.local_streams import Earthquake, local_network, place_at, station_streams
from eidc.store.bulletins import events
from eidc.store.reports import readings

LOCAL_DAY = date(2021, 3, 4)
EVENTS = 2000
NETWORK = local_network(200)
SPEEDS_KM_S = {"P": 5.8, "S": 3.46}
START, NOON = midnight(LOCAL_DAY), midnight(LOCAL_DAY) + DAY / 2
TIMED = [
    Earthquake(NOON, *place_at(3, -4), 8, 1.2),
    Earthquake(NOON + timedelta(minutes=2), *place_at(-6, 2), 8, 3.4),
]
"""The first is a usual event, and the second is seen by every station."""


def store_local_day(centre):
    """Returns the ids of the timed events."""
    xml = stationxml.write((), NETWORK.stations, NETWORK.channels, NETWORK.responses, source="benchmark")
    accept_all(centre, [Delivery(raw=xml, route=Route.FILE, received_at=START)])
    process_waiting(centre)
    load_table(centre, "model", "depth_km,vp_km_s,vs_km_s\n0,{P},{S}\n".format(**SPEEDS_KM_S).encode())
    random = np.random.default_rng(1)
    quakes = sorted([*TIMED, *(_earthquake(random) for _ in range(EVENTS - len(TIMED)))], key=lambda each: each.time)
    arrivals = {each: list(_arrivals(each, random)) for each in quakes}
    stored = _store_picks(centre, [each.reading for of_event in arrivals.values() for each in of_event], random)
    _store_samples(centre, [each for each in quakes if abs(each.time - NOON) < timedelta(minutes=8)])
    ids = {}
    with centre.transaction() as connection:
        for quake, of_event in arrivals.items():
            place = {name: getattr(quake, name) for name in ("time", "latitude", "longitude", "depth_km")}
            origin = Origin(**place, magnitudes=(Magnitude("ML", quake.ml),))
            event = Event(origin=origin, arrivals=tuple(replace(a, reading=stored[_key(a.reading)]) for a in of_event))
            if quake in TIMED:
                event = gather(centre, connection, quake.time, quake.time).relocated(event)
            ids[quake] = events.create(connection, event, EventState.AUTOMATIC, centre.now()).id
        connection.execute("ANALYZE")
    return [ids[each] for each in TIMED]


def store_distant_event(centre):
    """Every third station reads the P wave of an earthquake in Iran, with an amplitude for mb. Returns its id."""
    origin = Origin(time=NOON + timedelta(hours=3), latitude=30, longitude=57, depth_km=10, depth_held=True)
    size = {"network": "XX", "amplitude_nm": 30.0, "period_s": 0.8, "amplitude_type": "AMB"}
    findings = Findings()
    findings.add(
        [Reading(each.code, predicted_onsets(origin, each)["P"], "P", **size) for each in NETWORK.stations[::3]]
    )
    with centre.transaction() as connection:
        file_findings(centre, connection, findings)
        evidence = gather(centre, connection, origin.time, origin.time)
        picks = (each for each in evidence.observations.readings if each.amplitude_type == "AMB")
        arrivals = tuple(evidence.explain(origin, each, "P") for each in picks)
        event = evidence.completed(Event(origin=origin, arrivals=arrivals))
        assert event.origin.magnitude("mb")
        return events.create(connection, event, EventState.AUTOMATIC, centre.now()).id


def _earthquake(random):
    time = START + timedelta(seconds=round(random.uniform(0, 86_300), 2))
    ml = round(0.7 + random.exponential(1 / math.log(10)), 1)
    return Earthquake(time, *place_at(*random.normal(0, 20, 2)), round(random.uniform(2, 14), 1), ml)


def _arrivals(quake, random):
    places = np.array([(each.latitude, each.longitude) for each in NETWORK.stations]).T
    degrees, azimuths = distance_and_azimuth(quake.latitude, quake.longitude, *places)
    for number in np.argsort(degrees)[: round(8 * 10 ** (0.55 * (quake.ml - 0.7)))]:
        km = math.hypot(degrees[number] * KM_PER_DEGREE, quake.depth_km)
        size_nm = round(10 ** (quake.ml - 1.11 * math.log10(km) - 0.00189 * km + 2.09), 1)
        motion = "CD"[int(azimuths[number] % 180 < 90)]
        for phase, wave, late_s, values in (
            ("P", "P", 0, {"channel": "EHZ", "first_motion": motion, "time_error_s": 0.02, "probability": 0.9}),
            ("S", "S", 0, {"channel": "EHZ", "time_error_s": 0.04, "probability": 0.8}),
            *(
                ("IAML", "S", 0.2, {"channel": name, "amplitude_nm": size_nm, "period_s": 0.25})
                for name in ("EHN", "EHE")
            ),
        ):
            error_s = round(random.normal(0, 0.03), 3)
            time = quake.time + timedelta(seconds=round(km / SPEEDS_KM_S[wave] + late_s + error_s, 3))
            yield Arrival(
                reading=Reading(NETWORK.stations[number].code, time, phase, network="XX", **values),
                phase=phase,
                distance_deg=round(float(degrees[number]), 4),
                event_azimuth=round(float(azimuths[number]), 1),
                time_residual_s=None if late_s else error_s,
                time_defining=not late_s,
            )


def _store_picks(centre, picks, random):
    strays = [
        Reading(NETWORK.stations[number].code, START + timedelta(milliseconds=int(ms)), "P", network="XX")
        for number, ms in random.integers(0, (len(NETWORK.stations), 86_400_000), (len(picks) // 5, 2))
    ]
    findings = Findings(
        noise=[Noise.before(each, Band.SHORT_PERIOD, 2.0, 0.3) for each in picks if each.phase == "P"],
        listening=[Interval(each.code, START, START + DAY, "XX") for each in NETWORK.stations],
    )
    findings.add([*picks, *strays])
    with centre.transaction() as connection:
        file_findings(centre, connection, findings)
        return {_key(each.reading): each.reading for each in readings.reported_between(connection, START, START + DAY)}


def _key(reading):
    return reading.station, reading.time, reading.phase, reading.channel


def _store_samples(centre, quakes):
    first_s = int(NOON.timestamp()) - 240
    for station in NETWORK.stations:
        packed = b"".join(miniseed.write(station_streams(station, quakes, first_s, 600), record_bytes=512))
        with centre.transaction() as connection:
            store_records(centre, connection, miniseed.walk(packed))
