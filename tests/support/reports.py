"""Small Level I reports, and earthquakes whose onsets come straight from TauP."""

from datetime import UTC, date, datetime, timedelta
from functools import cache

from obspy.geodetics import locations2degrees
from obspy.taup import TauPyModel

from tests.support.centres import deliver

DAY = date(2021, 3, 4)
STATIONS = {
    "ALFA": (62.0, 10.0),
    "BRVO": (48.0, 14.0),
    "CHAR": (14.0, 77.0),
    "DELT": (36.0, 138.0),
    "ECHO": (62.0, 130.0),
    "FOXT": (0.0, 37.0),
    "GOLF": (19.0, 99.0),
    "HOTL": (55.0, 58.0),
    "INDA": (30.0, 31.0),
    "JULT": (40.0, 116.0),
    "KILO": (40.0, -4.0),
    "LIMA": (70.0, 88.0),
}
STATION_CSV = "station,latitude,longitude\n" + "".join(f"{code},{lat},{lon}\n" for code, (lat, lon) in STATIONS.items())


def at(hour, minute=0, second=0.0):
    return datetime(DAY.year, DAY.month, DAY.day, tzinfo=UTC) + timedelta(hours=hour, minutes=minute, seconds=second)


def report(*lines, serial=1, sender="XYZ", sent="210305 0500"):
    heading = f"{sender} WAS {sent} A 1 1 {sent}\n210304 XP01 {sender} WAS {serial}\nMAR04\n"
    return heading + "".join(f"{line}\n" for line in lines) + "STOP\n"


@cache
def _travel_s(phase, latitude, longitude, station):
    distance = locations2degrees(latitude, longitude, *STATIONS[station])
    return _model().get_travel_times(10, distance, [phase])[0].time


@cache
def _model():
    return TauPyModel("ak135")


def onset(station, origin_time, latitude=36.0, longitude=70.0, phase="P"):
    return origin_time + timedelta(seconds=_travel_s(phase, latitude, longitude, station))


def section(station, time, rest="T1.00A20.0"):
    return f"{time:%b%d} {station} EP{time:%H%M%S.%f}"[:-5].upper() + f" {rest}"


def earthquake(origin_time, stations=STATIONS, latitude=36.0, longitude=70.0):
    """The report lines of its P waves."""
    return [section(station, onset(station, origin_time, latitude, longitude)) for station in stations]


def stock(centre, *lines, serial=1):
    """Give the centre the stations, and a report of these lines."""
    deliver(centre, STATION_CSV)
    return deliver(centre, report(*lines, serial=serial))
