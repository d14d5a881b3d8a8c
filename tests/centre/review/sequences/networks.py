"""Two networks whose data keep coming and changing: one reports by mail, and the other is picked live."""

from dataclasses import replace
from datetime import timedelta

from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.ingest.loading import load_table
from eidc.centre.live.streams.filing import Findings, file_findings
from eidc.model.live import PickingPlace
from eidc.store.live import pickers
from eidc.store.reports import readings
from tests.support.centres import deliver
from tests.support.live import associate_new_picks
from tests.support.local_networks import BASIN_CSV, local_readings, local_stations
from tests.support.made_readings import origin_at
from tests.support.reports import STATIONS, at, earthquake, onset, report, section, stock

RAYLEIGH_MINUTES = {"CHAR": 15, "HOTL": 13, "INDA": 21}


class Mailed:
    """Two distant earthquakes at one place. Three stations report a Rayleigh wave of the first."""

    magnitude, names, nudge_s, models = "mb", ("P", "P", "pP", "PcP"), 0.4, ("ak135", "jb")
    times, late = (at(10), at(10, 20)), ["KILO", "LIMA"]

    def __init__(self, centre, random):
        self.centre, self.random, self.serial = centre, random, 1

    @classmethod
    def stock(cls, centre):
        early = [code for code in STATIONS if code not in cls.late]
        stock(centre, *(cls.first_section(code) for code in early), *earthquake(cls.times[1], early))
        run_cycle(centre)

    @classmethod
    def first_section(cls, code, late_s=0.0, amplitude=20):
        rest = f"T1.00A{amplitude}.0"
        if minutes := RAYLEIGH_MINUTES.get(code):
            rest += f" LPZ LR XA10{minutes}00 T20A300"
        return section(code, onset(code, cls.times[0]) + timedelta(seconds=late_s), rest)

    def send_late_data(self):
        self._send(*earthquake(self.random.choice(self.times), [self.random.choice(self.late)]))

    def correct(self):
        random = self.random
        self._send(self.first_section(random.choice(list(STATIONS)), random.uniform(-0.3, 0.3), random.randint(15, 30)))

    def _send(self, *lines):
        self.serial += 1
        deliver(self.centre, report(*lines, serial=self.serial))

    def work(self):
        run_cycle(self.centre)


class Live:
    """Two local earthquakes, at one place and 40 seconds apart. Picks gain amplitudes, and some are withdrawn."""

    magnitude, names, nudge_s, models = "ML", ("P", "Pg", "S"), 0.04, ("local", "ak135", "jb")
    stations = local_stations(10)
    origins = tuple(origin_at(46.02, 8.03, 5.0, time) for time in (at(10), at(10, 0, 40)))

    def __init__(self, centre, random):
        self.centre, self.random = centre, random

    @classmethod
    def stock(cls, centre):
        places = "".join(f"{each.code},{each.latitude},{each.longitude}\n" for each in cls.stations)
        deliver(centre, "station,latitude,longitude\n" + places)
        load_table(centre, "model", BASIN_CSV.encode())
        load_table(centre, "quarries", b"name,latitude,longitude\nPit,46.02,8.03\n")
        with centre.transaction() as connection:
            pickers.save_places(connection, {each.id: PickingPlace(at(11), at(11)) for each in cls.stations})
        network = cls(centre, None)
        network.file([pick for origin in cls.origins for pick in cls.picks(origin, cls.stations[:8])])
        network.work()

    @staticmethod
    def picks(origin, stations):
        return [
            replace(each, channel="HHZ", analysis="a", probability=0.9, time_error_s=0.02, peak_velocity_nm_s=5000.0)
            for each in local_readings(origin, stations)
        ]

    def send_late_data(self):
        self.file(self.picks(self.random.choice(self.origins), [self.random.choice(self.stations[8:])]))

    def correct(self):
        with self.centre.transaction() as connection:
            stored = readings.reported_between(connection, at(10), at(11))
        picks = [each.reading for each in self.random.sample(stored, 8)]
        gained = {"amplitude_type": "AML", "period_s": 0.2, "first_motion": self.random.choice("CD")}
        measured = [replace(each, amplitude_nm=float(self.random.randint(100, 400)), **gained) for each in picks[1:]]
        self.file(measured, disproved=picks[:1])

    def file(self, picks, disproved=()):
        findings = Findings(disproved=list(disproved))
        findings.add(picks)
        with self.centre.transaction() as connection:
            file_findings(self.centre, connection, findings)

    def work(self):
        associate_new_picks(self.centre)
        run_cycle(self.centre)


def arrival(event, station, phase="P"):
    return next(each for each in event.arrivals if (each.reading.station, each.reading.phase) == (station, phase))


def ids(entry, *stations):
    return [each.reading.id for each in entry.event.arrivals if each.reading.station in stations]
