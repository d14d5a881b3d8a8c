"""A made-up world whose true events are known: stations, a day of their readings, and the waveforms."""

from eidc.seismology.simulation.days import SimulatedDay, simulate_day
from eidc.seismology.simulation.stations import global_network
from eidc.seismology.simulation.waveforms import simulate_channels, simulate_responses, simulate_segments

__all__ = [
    "SimulatedDay",
    "global_network",
    "simulate_channels",
    "simulate_day",
    "simulate_responses",
    "simulate_segments",
]
