from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from eidc.model.events import Arrival, Event, Origin
from eidc.model.readings import Reading
from eidc.seismology.quality.wadati import phase_pairs, wadati_line

TIME = datetime(2021, 3, 4, 23, 59, 58, tzinfo=UTC)
VP_KM_S, VS_KM_S = 6.0, 3.4


def arrival(station, phase, after_s, **fields):
    reading = Reading(station, TIME + timedelta(seconds=float(after_s)))
    return Arrival(reading=reading, phase=phase, **{"time_defining": True} | fields)


def half_space(distances_km, late_s=lambda: 0):
    waves = (("P", VP_KM_S, lambda: 0), ("S", VS_KM_S, late_s))
    return [
        arrival(f"S{n}", name, km / speed + late()) for n, km in enumerate(distances_km) for name, speed, late in waves
    ]


def pairs_of(arrivals):
    """The located origin time is wrong, and must not matter."""
    origin = Origin(time=TIME + timedelta(seconds=3), latitude=0, longitude=0)
    return phase_pairs(Event(origin=origin, arrivals=tuple(arrivals)))


def test_a_half_space_gives_its_ratio_and_the_true_origin_time():
    line = wadati_line(pairs_of(half_space([40, 9, 22, 75])))
    assert (line.vp_vs, line.rms_s, line.pairs) == pytest.approx((VP_KM_S / VS_KM_S, 0, 4), abs=1e-5)
    assert abs(line.origin_time - TIME) < timedelta(milliseconds=0.1)


def test_the_errors_are_the_scatter_of_many_noisy_events():
    random = np.random.default_rng(1)
    lines = [wadati_line(pairs_of(half_space(range(10, 90, 8), lambda: random.normal(0, 0.1)))) for _ in range(300)]
    ratios, late_s = [each.vp_vs for each in lines], [(each.origin_time - TIME).total_seconds() for each in lines]
    assert np.mean([each.vp_vs_error for each in lines]) == pytest.approx(np.std(ratios), rel=0.15)
    assert np.mean([each.origin_time_error_s for each in lines]) == pytest.approx(np.std(late_s), rel=0.15)


def test_a_pick_that_does_not_define_shows_its_error_and_leaves_the_line_alone():
    wrong = [arrival("X", "P", 30 / VP_KM_S), arrival("X", "S", 30 / VS_KM_S + 1.5, time_defining=False)]
    pairs = pairs_of([*half_space([10, 20, 50]), *wrong])
    assert [wadati_line(pairs).residual_s(each) for each in pairs] == pytest.approx([0, 0, 1.5, 0], abs=1e-5)


def test_a_station_gives_its_first_p_and_s_that_took_one_path():
    regional = [arrival("A", "Pn", 30), arrival("A", "Pg", 34), arrival("A", "Lg", 58), arrival("A", "IAML", 60)]
    others = [arrival("B", "P", 5), arrival("C", "P", 300, distance_deg=25), arrival("C", "S", 560, distance_deg=25)]
    assert [each.interval_s for each in pairs_of([*regional, *others])] == [24]


def test_pairs_that_say_nothing_of_the_slope_give_no_line():
    falling = [arrival(f"S{n}", phase, s) for n in range(4) for phase, s in (("P", n), ("S", 9))]
    undefined = [replace(each, time_defining=False) for each in half_space([10, 20, 30])]
    for arrivals in ([], half_space([10, 30]), half_space([20, 20, 20.1]), falling, undefined):
        assert wadati_line(pairs_of(arrivals)) is None
