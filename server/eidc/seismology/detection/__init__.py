"""SNAC, a detector of distant earthquakes for a national network (Key and Warburton, AWRE report O19/83)."""

from eidc.seismology.detection.detector import detect
from eidc.seismology.detection.records import LOWEST_RATE_HZ, Source, is_usable
from eidc.seismology.detection.sensitivity import FEWEST_STATIONS

__all__ = ["FEWEST_STATIONS", "LOWEST_RATE_HZ", "Source", "detect", "is_usable"]
