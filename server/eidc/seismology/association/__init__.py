"""Events from readings. docs/algorithm.md tells how."""

from eidc.seismology.association.event_list import associate

__all__ = ["associate"]
