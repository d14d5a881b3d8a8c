import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth

from eidc.seismology.geometry import (
    KM_PER_DEGREE,
    azimuthal_gap,
    distance_and_azimuth,
    latitude_and_longitude,
    point_at,
    unit_vectors,
)

latitudes, longitudes = st.floats(-89.9, 89.9), st.floats(-180, 180)


@given(latitudes, longitudes, st.floats(0.01, 150), st.floats(0, 359))
def test_arcs_agree_with_the_ellipsoid(latitude, longitude, distance, azimuth):
    end = point_at(latitude, longitude, distance, azimuth)
    assert distance_and_azimuth(latitude, longitude, *end)[0] == pytest.approx(distance, abs=1e-7)
    metres, forward, _ = gps2dist_azimuth(latitude, longitude, *end)
    assert metres / 1000 == pytest.approx(distance * KM_PER_DEGREE, rel=0.003)
    assert abs((forward - azimuth + 180) % 360 - 180) < 1.2


@given(latitudes, st.floats(-179, 179))
def test_unit_vectors_come_back(latitude, longitude):
    assert latitude_and_longitude(unit_vectors(latitude, longitude)) == pytest.approx((latitude, longitude), abs=1e-9)


def test_latitudes_are_geocentric_and_arrays_work():
    distances, azimuths = distance_and_azimuth(0.0, 179.0, np.array([45.0, 0.0]), np.array([179.0, -179.0]))
    assert distances == pytest.approx([44.8076, 2.0], abs=1e-4)
    assert azimuths == pytest.approx([0, 90])


def test_the_gap_may_span_north():
    assert (azimuthal_gap([100, 170, 250]), azimuthal_gap([5]), azimuthal_gap([])) == (210, 360, 360)
