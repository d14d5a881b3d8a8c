"""Locating one event, and explaining readings by it."""

from eidc.seismology.location.explanation import explain, predicted_onsets
from eidc.seismology.location.forming import form_event
from eidc.seismology.location.relocation import locate

__all__ = ["explain", "form_event", "locate", "predicted_onsets"]
