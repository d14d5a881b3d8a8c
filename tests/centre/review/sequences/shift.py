"""Two analysts work at random on one centre, from pages that may be out of date, while the centre goes on."""

from datetime import timedelta

from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.review import event_operations as events
from eidc.centre.review import history
from eidc.centre.review import phase_operations as phases
from eidc.centre.review.transaction import reviewing
from eidc.model.event_types import Certainty, EventType
from eidc.model.problems import InputError
from eidc.model.readings import Reading
from eidc.store.bulletins import events as stored
from eidc.store.reports import readings
from tests.centre.review.sequences.ledger import UNSET, Ledger
from tests.support.reports import DAY, at

EDITS = {"measure": 8, "rename": 2, "switch": 3, "leave_out": 1, "add": 2, "disassociate": 5, "associate": 5}
EDITS |= {"split": 4, "merge": 5, "relocate": 2, "set_type": 1, "accept": 2, "comment": 1, "reject": 1, "form": 2}
STEPS = {"edit": 44, "undo": 11, "redo": 8, "late": 2, "correct": 4, "work": 3, "issue": 2, "reprocess": 1}


class Shift:
    def __init__(self, network):
        self.network, self.centre, self.random = network, network.centre, network.random
        self.ledger, self.pages, self.taken = Ledger(), {}, []

    def entries(self):
        with self.centre.transaction() as connection:
            return {entry.id: entry for entry in stored.entries_of_day(connection, DAY)}

    def begin(self):
        """Half of the first event's readings get work at once, so that the later steps have much to lose."""
        page, changes = next(iter(self.entries().values())), {}
        with reviewing(self.centre, "A") as review:
            for arrival in page.event.arrivals[::2]:
                changes |= self.measure(review, page, arrival)
        self.ledger.enter("A", changes)

    def take_a_step(self):
        step, analyst, before = self._one_of(STEPS), self.random.choice("AB"), self.entries()
        is_analysts = step in ("edit", "undo", "redo")
        try:
            getattr(self, step)(*[analyst] * is_analysts)
        except InputError:
            assert is_analysts
            assert self.entries() == before, "a refusal changed something"
            self.pages.pop(analyst, None)
            return
        self.taken.append(step)
        after = self.entries()
        listed = [entry.event for entry in after.values() if entry.state.listed]
        held = [arrival.reading.id for event in listed for arrival in event.arrivals]
        assert len(held) == len(set(held)), "a reading stands twice"
        for event in listed:
            self.ledger.check(event)
            check_ms(event)
        for entry in before.values():
            if not is_analysts and entry.state in ("reviewed", "rejected", "merged"):
                check_left_alone(entry, after[entry.id])

    def _one_of(self, weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    # What the centre does

    def late(self):
        self.network.send_late_data()
        if self.random.random() < 0.6:
            self.work()

    def correct(self):
        self.network.correct()
        if self.random.random() < 0.6:
            self.work()

    def work(self):
        self.network.work()

    def reprocess(self):
        assert not reprocess(self.centre).failures

    def issue(self):
        bulletin = issue_now(self.centre, self.random.choice(("CEL", "CEL", "IEL")), DAY)
        told = " ".join(bulletin.comments)
        for event in bulletin.events if bulletin.kind == "CEL" else ():
            self.ledger.check(event, lambda each: f"does not let {each.reading.station} {each.phase} define" in told)

    # What the analysts do

    def undo(self, analyst):
        history.undo(self.centre, analyst)
        self.ledger.undo(analyst)

    def redo(self, analyst):
        history.redo(self.centre, analyst)
        self.ledger.redo(analyst)

    def edit(self, analyst):
        now, operation = self.entries(), self._one_of(EDITS)
        if analyst not in self.pages or self.random.random() < 0.7:
            wanted = [each for each in now.values() if each.state.listed or self.random.random() < 0.2]
            self.pages[analyst] = self.random.choice(wanted or list(now.values()))
        page = self.pages[analyst]
        if not page.event.arrivals:
            raise InputError("there is nothing to choose")
        with reviewing(self.centre, analyst, seen={page.id: page.version}) as review:
            assert (basis(now[page.id]), now[page.id].state) == (basis(page), page.state), "the page was out of date"
            page = now[page.id]
            changes = getattr(self, operation)(review, page, self._an_arrival(page)) or {}
        self.pages[analyst] = (after := self.entries())[page.id]
        self.ledger.enter(analyst, changes | self._unpredicted(changes, after))

    def _an_arrival(self, page):
        worked = [each for each in page.event.arrivals if self.ledger.of("reading", each.reading.id)]
        return self.random.choice(worked if worked and self.random.random() < 0.6 else page.event.arrivals)

    def _unpredicted(self, changes, entries):
        """An analyst who gives a reading a name or an event for which no time is predicted takes its mark away."""
        reviewed = (each for entry in entries.values() if entry.state == "reviewed" for each in entry.event.arrivals)
        lacking = (each for each in reviewed if each.time_residual_s is None or " reaches " in each.reason)
        keys = (("reading", each.reading.id, "time_defining") for each in lacking if not each.time_defining)
        return {key: UNSET for key in keys if (self.ledger.values | changes).get(key) is True}

    def measure(self, review, page, arrival):
        random, nudge_s = self.random, self.network.nudge_s
        choices = {
            "time": arrival.reading.time + timedelta(seconds=round(random.uniform(-nudge_s, nudge_s), 2)),
            "amplitude_nm": random.choice((None, 33.0, 77.0, 250.0)),
            "period_s": random.choice((None, 0.5, 0.8)),
            "first_motion": random.choice(("", "C", "D")),
            "time_error_s": random.choice((None, 0.05, 0.3)),
            "channel": random.choice(("HHN", "HHE")),
        }
        values = dict(random.sample(sorted(choices.items()), random.randint(1, 2)))
        phases.revise(review, page.id, arrival.reading.id, values)
        return on(arrival, **values)

    def rename(self, review, page, arrival):
        phase = self.random.choice(self.network.names)
        phases.rename(review, page.id, arrival.reading.id, phase)
        return on(arrival, phase=phase)

    def switch(self, review, page, arrival):
        phases.set_defining(review, page.id, arrival.reading.id, time=not arrival.time_defining)
        return on(arrival, time_defining=not arrival.time_defining)

    def leave_out(self, review, page, arrival):
        magnitude, counts = self.network.magnitude, bool(arrival.left_out_of)
        phases.set_counted(review, page.id, arrival.reading.id, magnitude, counts)
        own = [each for each in page.event.arrivals if each.reading.station == arrival.reading.station]
        return {("reading", each.reading.id, "left out"): None if counts else magnitude for each in own}

    def add(self, review, page, arrival):
        values = {"time": arrival.reading.time + timedelta(seconds=3), "first_motion": "D", "time_error_s": 0.1}
        phase = self.random.choice(self.network.names)
        entry = phases.add_phase(review, page.id, Reading(arrival.reading.station, phase=phase, **values))
        return on(max(entry.event.arrivals, key=lambda each: each.reading.id), added=True, phase=phase, **values)

    def disassociate(self, review, page, arrival):
        phases.disassociate(review, page.id, [arrival.reading.id])

    def associate(self, review, page, _):
        phases.associate(review, page.id, self._loose(review, page, 1))

    def form(self, review, page, _):
        events.form(review, self._loose(review, page, 12))

    def _loose(self, review, page, most):
        """Those that bear work come first, since they are the ones that can lose it."""
        reviewed = (each.event for each in self.entries().values() if each.state == "reviewed" or each.id == page.id)
        held = {arrival.reading.id for event in reviewed for arrival in event.arrivals}
        later = readings.reported_between(review.connection, page.event.origin.time, at(11))
        loose = [each.reading.id for each in later if each.reading.id not in held]
        loose = sorted(loose, key=lambda number: not self.ledger.of("reading", number))
        return loose[:most]

    def split(self, review, page, _):
        stations = sorted({each.reading.station for each in page.event.arrivals})
        leaving = self.random.sample(stations, len(stations) // 2)
        ids = [each.reading.id for each in page.event.arrivals if each.reading.station in leaving]
        _, new = events.split(review, page.id, ids)
        chosen = self.ledger.of("event", page.id)
        return {("event", new.id, name): chosen[name] for name in chosen.keys() - {"depth"}}

    def merge(self, review, page, _):
        others = [each for each in self.entries().values() if each.state.listed and each.id != page.id]
        other = min(others or [page], key=lambda each: abs(each.event.origin.time - page.event.origin.time))
        events.merge(review, page.id, other.id)
        ours, theirs = self.ledger.of("event", page.id), self.ledger.of("event", other.id)
        return {("event", page.id, name): value for name, value in theirs.items() if not ours.get(name)}

    def relocate(self, review, page, _):
        model, depth = self.random.choice(("", *self.network.models)), self.random.choice((None, 2.5, 7.0, "as it is"))
        changes = {("event", page.id, "model"): model} if model else {}
        if depth == "as it is":
            events.relocate(review, page.id, model)
            return changes
        events.fix_depth(review, page.id, depth, model)
        return changes | {("event", page.id, "depth"): depth}

    def set_type(self, review, page, _):
        type = self.random.choice((None, EventType.QUARRY_BLAST, EventType.EARTHQUAKE))
        events.set_type(review, page.id, type, Certainty.SUSPECTED)
        return {("event", page.id, "type"): type}

    def accept(self, review, page, _):
        kept = events.accept(review, page.id)
        assert not page.state.listed or shown(kept) == shown(page)

    def comment(self, review, page, _):
        assert shown(events.comment(review, page.id, "seen")) == shown(page)

    def reject(self, review, page, _):
        events.reject(review, page.id)


def on(arrival, **values):
    return {("reading", arrival.reading.id, name): value for name, value in values.items()}


def shown(entry):
    """Gives what an analyst judges an event by, as finely as its page shows it."""
    event, origin = entry.event, entry.event.origin
    rows = [(each.reading, each.phase, each.time_defining, each.codes, each.magnitudes) for each in event.arrivals]
    place = round(origin.latitude, 2), round(origin.longitude, 2), round(origin.depth_km), origin.earth_model
    return rows, origin.magnitudes, round(origin.time.timestamp(), 1), place, event.type


def basis(entry):
    """Late data may join a reviewed event unseen, as long as its origin and all that defines it stay."""
    if entry.state != "reviewed":
        return shown(entry)
    defining = [(each.reading.id, each.reading.time, each.phase) for each in entry.event.arrivals if each.time_defining]
    return defining, shown(entry)[2:]


def check_ms(event):
    """Ms comes from the Rayleigh waves that the event has now, but not from one that is parted from its section."""
    waves = [each for each in event.arrivals if each.phase == "LR" and "D" not in each.codes and not each.ambiguous]
    measured = {each.reading.id for each in waves if each.reading.amplitude_nm and each.reading.period_s}
    assert {each.reading.id for each in event.arrivals for size in each.magnitudes if size.type == "Ms"} == measured
    assert (event.origin.magnitude("Ms") is not None) == bool(measured)


def check_left_alone(before, after):
    """The centre may add to an event that an analyst has decided on. It moves nothing, and takes nothing away."""
    old, new = before.event, after.event
    assert (after.state, new.comments) == (before.state, old.comments)
    assert [getattr(new.origin, name) for name in ("time", "latitude", "longitude", "depth_km")] == [
        getattr(old.origin, name) for name in ("time", "latitude", "longitude", "depth_km")
    ]
    named = [{(each.reading.id, each.phase, each.time_defining) for each in event.arrivals} for event in (old, new)]
    assert named[0] <= named[1]
