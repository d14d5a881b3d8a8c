"""A pacer says how far a station can be picked now. It waits a little for a missing packet, but not for ever."""

from collections import deque
from datetime import datetime, timedelta

from eidc.model.archive import GAP_SAMPLES, Block, Span, add_span
from eidc.model.stations import StreamId
from eidc.seismology.signal.picking.sensors import SensorId

_PATIENCE_S = 5.0
_RECORD_SAMPLES = 720
"""A record of 512 bytes holds at most about so many samples, and one channel can trail another by a whole record."""
_DEAD_AFTER = timedelta(seconds=30)
"""A channel that has fallen this far behind the picker is no longer waited for."""
_LONGEST_LULL_S = 120.0


class Pacer:
    """Only the best sensor is waited for, because slower ones fill their records much later. Seconds are monotonic."""

    def __init__(self, newest: datetime, now_s: float) -> None:
        self._held: dict[tuple[StreamId, SensorId], list[Span]] = {}
        self._arrivals: deque[tuple[float, datetime]] = deque([(now_s, newest)])
        self._overdue: datetime | None = None
        self._newest = newest
        self._heard_at_s = self._resumed_at_s = now_s
        self._lull_s = 0.0
        self._patience_s = _PATIENCE_S

    def add(self, block: Block, now_s: float) -> bool:
        """Note that a block has come, and say whether it is of a sensor that is waited for."""
        self._arrivals.append((now_s, block.end))
        if now_s - self._heard_at_s > self._patience_s:
            self._resumed_at_s, self._lull_s = now_s, now_s - self._heard_at_s
        self._heard_at_s, self._newest = now_s, max(self._newest, block.end)
        return self.hold(block)

    def hold(self, block: Block) -> bool:
        """Do the same for a block that came some time ago."""
        if not (sensor := SensorId.of_stream(block.stream, block.sample_rate)):
            return False
        spans = self._held.setdefault((block.stream, sensor), [])
        for span in block.spans:
            add_span(spans, span, GAP_SAMPLES / sensor.rate)
        if is_leading := sensor == self._best_sensors()[block.stream.station]:
            self._patience_s = _PATIENCE_S + _RECORD_SAMPLES / sensor.rate
        return is_leading

    def is_quiet(self, now_s: float) -> bool:
        """A station that sends in bursts is quiet only once its next burst is overdue."""
        was_burst = self._heard_at_s - self._resumed_at_s < self._patience_s and self._lull_s < _LONGEST_LULL_S
        return now_s - self._heard_at_s > self._patience_s + was_burst * self._lull_s

    def ready_until(self, settled: datetime, now_s: float) -> datetime:
        """Return the time up to which the samples have come, or have been waited for long enough."""
        while self._arrivals and now_s - self._arrivals[0][0] > self._patience_s:
            end = self._arrivals.popleft()[1]
            self._overdue = max(end, self._overdue or end)
        # When a link breaks, the channels end at different times, and their next records are not lost but yet to come.
        passed = max(settled, min(self._overdue or settled, self._newest - timedelta(seconds=self._patience_s)))
        for key, spans in list(self._held.items()):
            spans[:] = [each for each in spans if each.end > settled - _DEAD_AFTER]
            if not spans:
                del self._held[key]
        best = self._best_sensors()
        ends = [
            _unbroken_to(spans, passed, sensor.rate)
            for (stream, sensor), spans in self._held.items()
            if sensor == best[stream.station]
        ]
        return min(ends, default=passed)

    def _best_sensors(self) -> dict[str, SensorId]:
        """An array has one for each element."""
        best: dict[str, SensorId] = {}
        for stream, sensor in self._held:
            if (other := best.setdefault(stream.station, sensor)) != sensor and sensor.rank < other.rank:
                best[stream.station] = sensor
        return best


def _unbroken_to(spans: list[Span], time: datetime, rate: float) -> datetime:
    reach = time + timedelta(seconds=GAP_SAMPLES / rate)
    return max([time, *(each.end for each in spans if each.start <= reach)])
