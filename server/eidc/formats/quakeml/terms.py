"""These tables give QuakeML's words for the model's codes."""

from typing import Literal

ONSETS = {"I": "impulsive", "E": "emergent", "Q": "questionable"}
POLARITIES = {"C": "positive", "D": "negative"}
MODES = {"a": "automatic", "m": "manual", "g": "manual"}
METHODS = {"i": "inversion", "p": "pattern", "g": "ground-truth", "o": "other"}
DEPTH_TYPES: dict[Literal["free", "fixed", "depth phases"], str] = {
    "free": "from location",
    "fixed": "operator assigned",
    "depth phases": "constrained by depth phases",
}
AMPLITUDE_TYPES = {"IAML": "AML", "AML": "AML", "IAmb": "AMB", "AMB": "AMB", "IAMs_20": "AMS", "AMS": "AMS"}
"""A pick under one of these phase names marks where an amplitude of that type was measured."""
OWN_NAMESPACE = "urn:eidc:quakeml"
UNTIMED = "/untimed/"
"""This stands in the public ids of amplitudes and station magnitudes that have no pick."""
LEFT_OUT = "/left-out"
"""This follows a pick's id in those of its station magnitudes that an analyst left out. They have the weight 0."""
BOUNDS: dict[Literal["<", ">"], str] = {"<": "upper bound", ">": "lower bound"}
"""QuakeML has no field for these, nor for an analyst's codes, so they are comments."""
CODES_COMMENT = "analyst's codes: "
QUALITY = {
    "defining_phases": "usedPhaseCount",
    "defining_stations": "usedStationCount",
    "rms_s": "standardError",
    "gap_deg": "azimuthalGap",
    "nearest_deg": "minimumDistance",
    "farthest_deg": "maximumDistance",
}
ARRIVAL_VALUES = {
    "event_azimuth": "azimuth",
    "distance_deg": "distance",
    "time_residual_s": "timeResidual",
    "slowness_residual": "horizontalSlownessResidual",
    "azimuth_residual": "backazimuthResidual",
}
WEIGHTS = {
    "time_defining": "timeWeight",
    "slowness_defining": "horizontalSlownessWeight",
    "azimuth_defining": "backazimuthWeight",
}
