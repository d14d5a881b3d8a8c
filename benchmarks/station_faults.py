"""How often the timing check finds a wrong clock or a misplaced station, and how often it accuses a sound one.

Run it as `python -m benchmarks.station_faults`. The faults are put into the readings and the station list
before association, so a faulty station pulls the events towards itself, as it would in a real centre.
"""

import argparse
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eidc.api.inputs import observations_of
from eidc.model.observations import Observations
from eidc.model.times import DAY
from eidc.seismology.association import associate
from eidc.seismology.geometry import KM_PER_DEGREE, point_at
from eidc.seismology.quality.due_times import station_timings
from eidc.seismology.quality.timing_faults import timing_fault
from eidc.seismology.simulation import global_network, simulate_day
from tests.support.swarms import Network, Source

FIRST_DAY = date(1991, 5, 27)
GLOBAL_DAYS = 5
LOCAL_EVENTS, LOCAL_SPAN_S = 40, 4 * 3600


class Fault(NamedTuple):
    kind: str
    size: float
    """It is in seconds for a clock, and in kilometres for a place."""


GLOBAL_FAULTS = [*[Fault("clock", 5)] * 3, Fault("clock", 60), *[Fault("place", 111)] * 3]
LOCAL_FAULTS = [Fault("clock", 5), Fault("clock", 2), Fault("place", 10)]


def spoilt(days, faults, site_sigma_s, random):
    """Gives each station a delay of its own and a few of them a fault, and then associates each day."""
    stations = {each.code: each for each in days[0].stations}
    delays_s = {code: random.normal(0, site_sigma_s) for code in stations}
    chosen = dict(zip(random.choice(list(stations), len(faults), replace=False).tolist(), faults, strict=True))
    for code, (kind, size) in chosen.items():
        if kind == "clock":
            delays_s[code] += size * random.choice([-1, 1])
        else:
            station = stations[code]
            place = point_at(station.latitude, station.longitude, size / KM_PER_DEGREE, random.uniform(0, 360))
            stations[code] = replace(station, latitude=place[0], longitude=place[1])
    found = []
    for day in days:
        readings = [replace(each, time=each.time + timedelta(seconds=delays_s[each.station])) for each in day.readings]
        observations = replace(day, readings=readings, stations=list(stations.values()))
        found.append((associate(observations), observations))
    return chosen, found


def global_trial(seed):
    network = global_network(60, seed)
    contents = [simulate_day(FIRST_DAY + count * DAY, network, seed=seed).contents for count in range(GLOBAL_DAYS)]
    days = [Observations(each.readings, network, each.intervals, each.outages) for each in contents]
    return spoilt(days, GLOBAL_FAULTS, 0.7, np.random.default_rng(seed))


def local_trial(seed):
    network = Network(radius_km=30, stations=16, seed=seed)
    random = network.random
    times_s = np.sort(random.uniform(0, LOCAL_SPAN_S, LOCAL_EVENTS))
    places_km = random.uniform((-25, -25, 2), (25, 25, 15), (LOCAL_EVENTS, 3))
    sources = [
        Source(*row) for row in np.column_stack([times_s, places_km, 0.5 + random.exponential(0.43, LOCAL_EVENTS)])
    ]
    day = network.observed(sources, network.false_picks(1 / 300, LOCAL_SPAN_S))
    return spoilt([day], LOCAL_FAULTS, 0.1, random)


def faults_found(days):
    """Judges the last of the days, each of which is its events and its observations."""
    timings = [station_timings(*day) for day in reversed(days)]
    judged = {each.code: timing_fault([day[each] for day in timings if each in day]) for each in timings[0]}
    return {code: fault for code, fault in judged.items() if fault}


def report(title, trials, day_count):
    tried, found, named, sound, accused = Counter(), Counter(), Counter(), 0, 0
    for chosen, days in trials:
        faults = faults_found(days[-day_count:])
        for code, fault in chosen.items():
            tried[fault] += 1
            found[fault] += code in faults
            named[fault] += code in faults and faults[code].kind == fault.kind
        sound += len(days[-1][1].stations) - len(chosen)
        accused += len(faults.keys() - chosen.keys())
    print(f"{title}: {accused} of {sound} sound stations accused")
    for fault, count in tried.items():
        size = f"{fault.size} {'s' if fault.kind == 'clock' else 'km'}"
        print(f"  {fault.kind} out by {size}: {found[fault]} of {count} found, {named[fault]} as such", flush=True)


def real_trial(folder):
    model = folder / "model.csv"
    observations = observations_of(folder / "readings.csv", folder / "stations.csv", model if model.exists() else None)
    return {}, [(associate(observations), observations)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=111)
    parser.add_argument("--real", type=Path, nargs="*", default=[], help="folders with readings.csv and stations.csv")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    trials = list(map(global_trial, seeds))
    for day_count in (1, GLOBAL_DAYS):
        report(f"Global, {day_count} days", trials, day_count)
    report("Local", map(local_trial, seeds), 1)
    for folder in options.real:
        report(folder.name, [real_trial(folder)], 1)


if __name__ == "__main__":
    main()
