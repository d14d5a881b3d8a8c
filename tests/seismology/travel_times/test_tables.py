from dataclasses import replace

import numpy as np
import pytest
from obspy.taup import TauPyModel

from eidc.model.problems import InputError
from eidc.seismology.location import predicted_onsets
from eidc.seismology.travel_times import load_tables
from eidc.seismology.travel_times.tables import read_or_build
from tests.support.made_readings import NOON, origin_at, stations_around


@pytest.mark.parametrize("model", ["ak135", "jb"])
def test_first_onsets_agree_with_taup(model):
    taup, random = TauPyModel(model), np.random.default_rng(1)
    for distance, depth in zip(random.uniform(0, 10, 25) ** 2, random.uniform(0, 8.8, 25) ** 3, strict=True):
        expected = taup.get_travel_times(depth, distance, ["p", "P", "Pn", "Pdiff"])[0]
        onset = load_tables(model).first_onset(distance, depth)
        assert onset.time_s == pytest.approx(expected.time, abs=0.08)
        assert onset.slowness == pytest.approx(expected.ray_param_sec_degree, abs=0.3)


@pytest.mark.parametrize(
    ("phase", "taup_name", "which", "distance"),
    [
        ("S", "S", 0, 47),
        ("pP", "pP", 0, 61),
        ("ScP", "ScP", 0, 40),
        ("PKP", "PKIKP", 0, 170),
        ("PKPbc", "PKP", 0, 150),
        ("PKPab", "PKP", 1, 150),
        ("PKKPbc", "PKKP", 0, 110),
        ("SKS", "SKS", 0, 95),
    ],
)
def test_later_phases_agree_with_taup(phase, taup_name, which, distance):
    expected = TauPyModel("ak135").get_travel_times(73, distance, [taup_name])[which]
    predicted = load_tables().predict(phase, distance, 73)
    assert (predicted.time_s, predicted.slowness) == pytest.approx(
        (expected.time, expected.ray_param_sec_degree), abs=0.05
    )


def test_the_first_onset_is_named_for_its_branch():
    names = [load_tables().first_onset(distance, 10).phase for distance in (0, 0.5, 5, 40, 105, 130, 180)]
    assert names == ["Pg", "Pg", "Pn", "P", "Pdif", "PKPdf", "PKPdf"]


@pytest.mark.parametrize(
    ("phase", "distance", "depth"),
    [("PKP", 60, 0), ("Pg", 2, 100), ("P", 170, 0), ("LR", 40, 0), ("P", -1, 0), ("P", 40, float("nan"))],
)
def test_no_such_wave(phase, distance, depth):
    assert load_tables().predict(phase, distance, depth) is None


def test_capitals_keep_pp_apart_from_the_depth_phase():
    tables = load_tables()
    assert tables.predict("PCP", 50, 100).time_s == tables.predict("PcP", 50, 100).time_s
    assert tables.predict("PP", 50, 100).time_s > tables.predict("pP", 50, 100).time_s + 60


def test_a_broken_cache_file_is_built_again(tmp_path, pytestconfig):
    load_tables()
    for kept in (pytestconfig.rootpath / ".eidc_cache").glob("ak135-*.npz"):
        (tmp_path / kept.name).write_bytes(kept.read_bytes()[:1000])
    stages = []
    built = read_or_build("ak135", tmp_path, lambda stage, done, total: stages.append(stage))
    assert stages
    assert np.array_equal(built.rays, load_tables().rays)
    stages.clear()
    read_or_build("ak135", tmp_path, lambda stage, done, total: stages.append(stage))
    assert not stages


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="ak135 or jb"):
        load_tables("prem")


def test_corrections_for_ellipticity_and_elevation():
    def later_s(origin, distance, phase, elevation_m=0.0):
        station = replace(stations_around(origin, [distance])[0], elevation_m=elevation_m)
        spherical_s = load_tables().predict(phase, distance, 0).time_s
        return (predicted_onsets(origin, station)[phase] - NOON).total_seconds() - spherical_s

    # Pole to pole the earth is 28.5 km short of the mean diameter, in a ray that averages 10.5 km/s.
    pole = origin_at(90.0, 0.0, 0.0)
    assert later_s(pole, 179.9, "PKPdf") == pytest.approx(-28.5 / 10.5, abs=0.05)
    # At 60 degrees P comes up 21 degrees from the vertical, at 5.8 km/s.
    assert later_s(pole, 60, "P", 2900) - later_s(pole, 60, "P") == pytest.approx(0.5 * 0.934, abs=0.01)
