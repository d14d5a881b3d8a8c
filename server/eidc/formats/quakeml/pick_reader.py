"""This module reads what stations observed of an event: picks, amplitudes and station magnitudes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from eidc.formats.quakeml import terms
from eidc.formats.quakeml.elements import Element, converted
from eidc.model.events import Arrival, Magnitude, UntimedPhase
from eidc.model.problems import Problem
from eidc.model.readings import Band, Noise, Reading, amplitude_type_of
from eidc.model.stations import StationId

_UNITS = {
    "m": ("amplitude_nm", 1e9),
    "": ("amplitude_nm", 1e9),
    "nm": ("amplitude_nm", 1.0),
    "m/s": ("peak_velocity_nm_s", 1e9),
    "nm/s": ("peak_velocity_nm_s", 1.0),
}
_LARGEST_AMPLITUDE_NM = 1e8
"""A greater amplitude without a unit was not in metres."""
_NOISE_BANDS = {f"noise {band}": band for band in Band}
_DURATIONS = ("end", "md")
_NO_DISPLACEMENTS = ("snr", *_DURATIONS)
"""Amplitudes of these types often come without a unit."""


class Picks:
    """These are the picks and amplitudes that one element holds, which is an event or the whole file."""

    def __init__(self, parent: Element, problems: list[Problem]) -> None:
        self.readings: dict[str, Reading] = {}
        self.untimed: dict[str, UntimedPhase] = {}
        """A displacement that no reading has room for is kept under its amplitude's id."""
        self.noise: list[Noise] = []
        self._owners: dict[str, str] = {}
        self._problems = problems
        picks = parent.all("pick")
        # ObsPy makes a pick without a time of a bulletin's row that has only an amplitude.
        for pick, reading in converted((each for each in picks if each.text("time/value")), _reading, problems):
            is_taken = not pick.id or pick.id in self.readings
            self.readings[f"{len(self.readings)} {pick.id}" if is_taken else pick.id] = reading
        by_id = {pick.id: pick for pick in picks}
        for amplitude, values in converted(parent.all("amplitude"), _amplitude, problems):
            self._take_amplitude(amplitude, values, by_id.get(amplitude.text("pickID")))

    def _take_amplitude(self, amplitude: Element, values: dict[str, Any], pick: Element | None) -> None:
        """A reading takes its first displacement, with that one's period, and any other value that it still lacks."""
        pick_id = self._owners[amplitude.id] = amplitude.text("pickID")
        reading = self.readings.get(pick_id)
        is_displacement = values.get("amplitude_nm") is not None
        if reading and (band := _NOISE_BANDS.get(amplitude.text("type"))):
            self.noise.append(Noise.before(reading, band, values.get("amplitude_nm"), values["period_s"]))
        elif reading and is_displacement and reading.amplitude_nm is None:
            values["snr"] = values["snr"] or reading.snr
            # The name of an amplitude's own pick says its type already.
            if reading.phase not in terms.AMPLITUDE_TYPES:
                values["amplitude_type"] = amplitude_type_of(amplitude.text("type"))
            self.readings[pick_id] = replace(reading, **values)
        elif reading and not is_displacement:
            lacking = {name: value for name, value in values.items() if getattr(reading, name) is None}
            self.readings[pick_id] = replace(reading, **lacking)
        elif is_displacement and (stream := _stream(amplitude) or (pick and _stream(pick))):
            key = self._owners[amplitude.id] = amplitude.id or str(len(self.untimed))
            phase = amplitude.text("type") or (pick and pick.text("phaseHint")) or None
            self.untimed[key] = UntimedPhase(
                **stream, phase=phase, amplitude_nm=values["amplitude_nm"], period_s=values["period_s"]
            )

    def add_station_magnitudes(self, event: Element, arrivals: dict[str, Arrival]) -> None:
        """Each goes with its amplitude, or else to its station's first pick, or else stands alone."""
        firsts = {arrival.reading.station_id: pick_id for pick_id, arrival in reversed(arrivals.items())}
        for element, magnitude in converted(event.all("stationMagnitude"), Element.magnitude, self._problems):
            stream, own_owner = _stream(element), element.id.rpartition("/magnitude/")[0]
            linked = element.text("amplitudeID")
            candidates = [linked and self._owners.get(linked), own_owner]
            if stream and terms.UNTIMED not in own_owner:
                candidates.append(_first_pick(StationId(stream["station"], stream["network"]), firsts))
            key = next((each for each in candidates if each and (each in arrivals or each in self.untimed)), "")
            if key in arrivals and own_owner.endswith(terms.LEFT_OUT):
                left_out = (*arrivals[key].magnitudes_left_out, magnitude)
                types = tuple(sorted({each.type for each in left_out}))
                arrivals[key] = replace(arrivals[key], magnitudes_left_out=left_out, left_out_of=types)
            elif key in arrivals:
                arrivals[key] = replace(arrivals[key], magnitudes=(*arrivals[key].magnitudes, magnitude))
            elif key:
                self._add_untimed(key, magnitude)
            elif stream:
                key = own_owner if terms.UNTIMED in own_owner else str(len(self.untimed))
                self.untimed[key] = UntimedPhase(**stream, magnitudes=(magnitude,))

    def _add_untimed(self, key: str, magnitude: Magnitude) -> None:
        self.untimed[key] = replace(self.untimed[key], magnitudes=(*self.untimed[key].magnitudes, magnitude))


def _first_pick(station: StationId, firsts: Mapping[StationId, str]) -> str | None:
    if station in firsts:
        return firsts[station]
    fitting = [pick_id for other, pick_id in firsts.items() if station.may_be(other)]
    return fitting[0] if len(fitting) == 1 else None


def _stream(element: Element) -> dict[str, Any]:
    """Gives the four codes, or nothing if no station is named."""
    stream = next(iter(element.all("waveformID")), element)
    codes = {name: stream.attribute(f"{name}Code") for name in ("network", "station", "location", "channel")}
    return codes if codes["station"] else {}


def _amplitude(element: Element) -> dict[str, Any]:
    values = {"period_s": element.number("period/value"), "snr": element.number("snr")}
    unit = element.text("unit")
    if unit in ("s", "") and (element.text("type").lower() in _DURATIONS or element.text("category") == "duration"):
        return {"coda_duration_s": element.number("genericAmplitude/value") or None, "snr": values["snr"]}
    if unit in _UNITS and (unit or element.text("type").lower() not in _NO_DISPLACEMENTS):
        name, factor = _UNITS[unit]
        size = element.number("genericAmplitude/value", factor)
        values[name] = size if unit or (size or 0) < _LARGEST_AMPLITUDE_NM else None
    return values


def _reading(pick: Element) -> Reading:
    if not (stream := _stream(pick)):
        raise pick.refused("station is missing")
    return Reading(
        time=pick.time(),
        time_error_s=pick.number("time/uncertainty"),
        phase=pick.text("phaseHint") or None,
        azimuth=pick.number("backazimuth/value"),
        slowness=pick.number("horizontalSlowness/value"),
        azimuth_error=pick.number("backazimuth/uncertainty"),
        slowness_error=pick.number("horizontalSlowness/uncertainty"),
        off_scale=pick.text("comment/text") == "CL",
        onset=pick.code("onset", terms.ONSETS) or "",
        first_motion=pick.code("polarity", terms.POLARITIES) or "",
        analysis=pick.code("evaluationMode", terms.MODES) or "",
        line=pick.line,
        reported_id=pick.reported_id,
        **stream,
    )
