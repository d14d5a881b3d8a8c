"""A model of what analysts have set, which knows nothing of how the centre keeps it."""

from collections import defaultdict

OF_THE_ARRIVAL = {"phase", "time_defining"}
UNSET = object()


class Ledger:
    """A key is ("reading", id, field) or ("event", id, field). Each analyst's steps can be undone and redone."""

    def __init__(self):
        self.values = {}
        self._done, self._undone = defaultdict(list), defaultdict(list)

    def enter(self, analyst, changes):
        self._done[analyst].append({key: (self.values.get(key, UNSET), value) for key, value in changes.items()})
        self._undone[analyst].clear()
        self._set(changes)

    def undo(self, analyst):
        self._undone[analyst].append(step := self._done[analyst].pop())
        self._set({key: old for key, (old, _) in step.items()})

    def redo(self, analyst):
        self._done[analyst].append(step := self._undone[analyst].pop())
        self._set({key: new for key, (_, new) in step.items()})

    def of(self, kind, number):
        return {name: value for (*whose, name), value in self.values.items() if whose == [kind, number]}

    def _set(self, changes):
        self.values = {key: value for key, value in (self.values | changes).items() if value is not UNSET}

    def check(self, event, overruled=lambda arrival: False):
        """Every value that was set on the event or its readings is there, with the codes that F.2 asks for."""
        origin = event.origin
        held = {
            "type": event.type,
            "depth": origin.depth_km if origin.depth_held else None,
            "model": origin.earth_model,
        }
        wanted = self.of("event", event.id)
        assert {name: held[name] for name in wanted} == wanted, f"event {event.id}"
        for arrival in event.arrivals:
            wanted = self.of("reading", arrival.reading.id)
            is_added, is_out = wanted.pop("added", False), wanted.pop("left out", None)
            if overruled(arrival):
                wanted.pop("time_defining", None)
            found = {name: getattr(arrival if name in OF_THE_ARRIVAL else arrival.reading, name) for name in wanted}
            place = f"reading {arrival.reading.id} at {arrival.reading.station}, in event {event.id}"
            assert found == wanted, place
            assert ("A" in arrival.codes) == is_added, place
            assert ("M" in arrival.codes) == (bool(wanted.keys() - OF_THE_ARRIVAL) and not is_added), place
            if "phase" in wanted and not is_added:
                assert ("N" in arrival.codes) == (wanted["phase"] != arrival.reading.phase), place
            if is_out:
                own = [each for each in event.arrivals if each.reading.station == arrival.reading.station]
                assert is_out not in [size.type for each in own for size in each.magnitudes], place
