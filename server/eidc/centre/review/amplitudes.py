"""An analyst can measure a channel's Wood-Anderson amplitude anew, which the event's ML then follows."""

from eidc.centre.review import phase_operations
from eidc.centre.review.transaction import Review
from eidc.model.bulletins.working_list import Entry
from eidc.model.readings import Reading
from eidc.seismology.phases import is_local_amplitude


def set_local_amplitude(review: Review, event_id: int, measured: Reading) -> Entry:
    """The IAML reading replaces all that its channel has in the event, since the largest of several would count."""
    entry = review.entry(event_id)
    own = [each for each in entry.event.arrivals if each.reading.station_id.may_be(measured.station_id)]
    onsets = [each.reading for each in own if not is_local_amplitude(each.phase)]
    if first := min(onsets, key=lambda each: each.time, default=None):
        phase_operations.require_signal(entry, first.id or 0, measured.time)
    amplitudes = (each.reading for each in own if is_local_amplitude(each.phase))
    old = [
        each.id or 0 for each in amplitudes if (each.location, each.channel) == (measured.location, measured.channel)
    ]
    if not old:
        return phase_operations.add_phase(review, event_id, measured)
    if old[1:]:
        phase_operations.disassociate(review, event_id, old[1:])
    values = {name: getattr(measured, name) for name in ("time", "amplitude_nm", "period_s", "amplitude_type")}
    return phase_operations.revise(review, event_id, old[0], values)
