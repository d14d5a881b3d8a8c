"""This module writes what stations observed of an event: picks, amplitudes and station magnitudes."""

from collections.abc import Iterator
from functools import lru_cache

from eidc.formats.quakeml import terms
from eidc.formats.quakeml.markup import REMEMBERED, element, escaped, magnitude_value, moment, number, quantity
from eidc.model.events import Arrival, Magnitude, UntimedPhase
from eidc.model.readings import Noise, Reading

_CLIPPED = "<comment><text>CL</text></comment>"
"""This is the remark of Appendix C.14 for an instrument that was off scale."""
_AMPLITUDE_TYPES: dict[str | None, str] = {
    phase: element("type", kind) for phase, kind in terms.AMPLITUDE_TYPES.items()
}


def write_pick(pick_id: str, arrival: Arrival, origin_id: str, network: str) -> str:
    reading = arrival.reading
    stream = _stream(network, reading.station, reading.location, reading.channel)
    text = (
        f'<pick publicID="{pick_id}"><time><value>{moment(reading.time)}</value>'
        f"{'' if reading.time_error_s is None else number('uncertainty', reading.time_error_s)}</time>{stream}"
        f"{quantity('horizontalSlowness', reading.slowness, reading.slowness_error)}"
        f"{quantity('backazimuth', reading.azimuth, reading.azimuth_error)}{_CLIPPED if reading.off_scale else ''}"
        f"{_onset(reading.onset, reading.phase, reading.first_motion, reading.analysis)}</pick>"
    )
    size = velocity = ""
    if reading.amplitude_nm is not None or reading.peak_velocity_nm_s is not None:
        size = _size(reading.amplitude_nm, "m")
        rest = (
            f"{quantity('period', reading.period_s)}{number('snr', reading.snr)}<pickID>{pick_id}</pickID>{stream}"
            f"{reading.analysis and element('evaluationMode', terms.MODES.get(reading.analysis))}</amplitude>"
        )
        if size:
            kind = element("type", reading.amplitude_type) or _AMPLITUDE_TYPES.get(reading.phase, "")
            text += f'\n  <amplitude publicID="{pick_id}/amplitude">{size}{kind}{rest}'
        if reading.peak_velocity_nm_s is not None and (velocity := _size(reading.peak_velocity_nm_s, "m/s")):
            text += f'\n  <amplitude publicID="{pick_id}/velocity">{velocity}{rest}'
    duration = "" if reading.coda_duration_s is None else quantity("genericAmplitude", reading.coda_duration_s)
    if duration:
        text += (
            f'\n  <amplitude publicID="{pick_id}/duration">{duration}<type>END</type><category>duration</category>'
            f"<unit>s</unit><pickID>{pick_id}</pickID>{stream}</amplitude>"
        )
    if arrival.magnitudes or arrival.magnitudes_left_out:
        wave = "amplitude" if size else velocity and "velocity"
        text += _magnitude_elements(pick_id, arrival, origin_id, stream, wave, duration and "duration")
    return text


def write_noise(pick_id: str, onset: Reading, noise: Noise) -> str:
    """The noise before an onset is an amplitude of its pick, whose type names the band."""
    stream = _stream(onset.network, onset.station, onset.location, onset.channel)
    return (
        f'<amplitude publicID="{pick_id}/noise/{noise.band}">{_size(noise.amplitude_nm, "m")}'
        f"<type>noise {noise.band}</type>{quantity('period', noise.period_s)}<pickID>{pick_id}</pickID>{stream}"
        "</amplitude>"
    )


def write_untimed(owner_id: str, phase: UntimedPhase, origin_id: str, network: str) -> str:
    """A phase without a time has no pick, so its amplitude and its magnitudes stand alone."""
    stream, size = _stream(network, phase.station, phase.location, phase.channel), _size(phase.amplitude_nm, "m")
    amplitude = size and (
        f'<amplitude publicID="{owner_id}/amplitude">{size}{element("type", (phase.phase or "")[:32])}'
        f"{quantity('period', phase.period_s)}{stream}</amplitude>"
    )
    return amplitude + _magnitude_elements(owner_id, phase, origin_id, stream, size and "amplitude")


def _size(nanometres: float | None, unit: str) -> str:
    size = "" if nanometres is None else quantity("genericAmplitude", nanometres * 1e-9)
    return size and f"{size}<unit>{unit}</unit>"


def station_magnitudes(owner_id: str, phase: Arrival | UntimedPhase) -> Iterator[tuple[str, Magnitude, bool]]:
    """Gives each with its public id, and with whether it counts in the event's magnitude."""
    for place, magnitude in enumerate(phase.magnitudes, 1):
        yield f"{owner_id}/magnitude/{place}", magnitude, True
    for place, magnitude in enumerate(phase.magnitudes_left_out if isinstance(phase, Arrival) else (), 1):
        yield f"{owner_id}{terms.LEFT_OUT}/magnitude/{place}", magnitude, False


def _magnitude_elements(
    owner_id: str, phase: Arrival | UntimedPhase, origin_id: str, stream: str, wave: str, coda: str = ""
) -> str:
    """`wave` and `coda` end the ids of the amplitudes that the magnitudes come from, where there are any."""
    text = ""
    for public_id, magnitude, _ in station_magnitudes(owner_id, phase):
        source = coda if magnitude.type.lower() in ("md", "mc") else wave
        link = source and f"<amplitudeID>{owner_id}/{source}</amplitudeID>"
        text += (
            f'\n  <stationMagnitude publicID="{public_id}">{magnitude_value(magnitude, origin_id)}'
            f"{link}{stream}</stationMagnitude>"
        )
    return text


@lru_cache(REMEMBERED)
def _onset(quality: str, phase: str | None, first_motion: str, analysis: str) -> str:
    return (
        element("onset", terms.ONSETS.get(quality))
        + element("phaseHint", phase)
        + element("polarity", terms.POLARITIES.get(first_motion[:1]))
        + element("evaluationMode", terms.MODES.get(analysis))
    )


@lru_cache(REMEMBERED)
def _stream(network: str, station: str, location: str, channel: str) -> str:
    optional = (("locationCode", location), ("channelCode", channel))
    codes = (("networkCode", network), ("stationCode", station), *(each for each in optional if each[1]))
    return "<waveformID" + "".join([f' {name}="{escaped(code[:8])}"' for name, code in codes]) + "/>"
