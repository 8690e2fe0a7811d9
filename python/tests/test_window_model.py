"""Compares event-time windows on seeded random input with a model that keeps plain lists."""

import random

from support import MAX_LONG, MIN_LONG, JobTest, Summary, collect, sessions, sliding

from pyflink.common import Watermark
from pyflink.datastream import OutputTag, RuntimeExecutionMode
from pyflink.datastream.window import EventTimeSessionWindows, EventTimeTrigger

LATE = OutputTag("late")
SEEDS = range(15)


def random_events(chance):
    events, now = [], -20
    for _ in range(60):
        now += chance.randrange(4)
        if chance.random() < 0.25:
            events.append(Watermark(now - chance.randrange(6)))
        else:
            events.append((chance.choice("abc"), now - chance.randrange(12)))
    return events


def model(events, windows_of, merges, lateness):
    """The firings as `(key, start, end, timestamps)`, and the late records."""
    held, firings, late, watermark = {}, [], [], MIN_LONG
    for event in [*events, Watermark(MAX_LONG)]:
        if isinstance(event, Watermark):
            before, watermark = watermark, max(watermark, event.timestamp)
            firings += [(*w, times) for w, times in held.items() if before < w[2] - 1 <= watermark]
            held = {w: times for w, times in held.items() if w[2] - 1 + lateness > watermark}
            continue
        key, time = event
        taken = False
        for start, end in windows_of(time):
            if merges:
                joined = [w for w in held if w[0] == key and w[1] <= end and start <= w[2]]
            else:
                joined = [w for w in held if w == (key, start, end)]
            window = key, min([start, *(w[1] for w in joined)]), max([end, *(w[2] for w in joined)])
            if window[2] - 1 + lateness <= watermark:
                continue
            taken = True
            held[window] = [*(earlier for w in joined for earlier in held.pop(w)), time]
            if window[2] - 1 <= watermark:
                firings.append((*window, held[window]))
        if not taken and time + lateness <= watermark:
            late.append(event)
    return firings, late


class PythonTrigger(EventTimeTrigger):
    """Being a subclass, it takes the path of a trigger that the user wrote."""


class PythonSessions(EventTimeSessionWindows):
    """Being a subclass, it takes the path of an assigner that the user wrote."""


class ModelTest(JobTest):
    def compare(self, chance, assigner, windows_of, merges, trigger=None):
        events, lateness = random_events(chance), chance.choice([0, 0, 3, 10])
        self.configure("python.fn-execution.bundle.size", chance.choice([7, 1000]))
        windows = self.keyed(*events).window(assigner).trigger(trigger or EventTimeTrigger())
        results = windows.allowed_lateness(lateness).side_output_late_data(LATE).apply(Summary())
        self.log.clear()
        results.get_side_output(LATE).map(self.log.add)

        def in_order(firings):
            # The order within a bridged session is not part of the model.
            return sorted((*f[:3], sorted(f[3]) if merges else f[3]) for f in firings)

        firings, late = model(events, windows_of, merges, lateness)
        self.assertEqual(in_order(collect(results)), in_order(firings))
        self.assertEqual(self.log, late)

    def compare_sliding(self, seed, trigger=None):
        chance = random.Random(seed)
        size, slide = chance.randint(1, 9), chance.randint(1, 6)
        offset = chance.randint(1 - slide, slide - 1)

        def windows_of(time):
            starts = range(time - size + 1, time + 1)
            return [(start, start + size) for start in starts if (start - offset) % slide == 0]

        self.compare(chance, sliding(size, slide, offset), windows_of, False, trigger)

    def compare_sessions(self, seed, make_assigner, trigger=None):
        chance = random.Random(seed)
        gap = chance.randint(1, 6)
        self.compare(chance, make_assigner(gap), lambda time: [(time, time + gap)], True, trigger)

    def test_sliding_windows(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.compare_sliding(seed)

    def test_sessions(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.compare_sessions(seed, sessions)

    def test_sliding_windows_with_a_trigger_in_python(self):
        for seed in SEEDS[:4]:
            with self.subTest(seed=seed):
                self.compare_sliding(seed, PythonTrigger())

    def test_sessions_with_assigner_and_trigger_in_python(self):
        for seed in SEEDS[:4]:
            with self.subTest(seed=seed):
                self.compare_sessions(seed, PythonSessions, PythonTrigger())


class PunctualTest(JobTest):
    """With no record late, neither subtasks nor batch mode may change what the windows hold."""

    def compare(self, seed):
        events, watermark = [], MIN_LONG
        for event in random_events(random.Random(seed)):
            if isinstance(event, Watermark):
                watermark = max(watermark, event.timestamp)
            if isinstance(event, Watermark) or event[1] > watermark + 1:
                events.append(event)
        firings, _ = model(events, lambda time: [(time, time + 4)], merges=True, lateness=0)
        results = collect(self.keyed(*events).window(sessions(4)).apply(Summary()))
        self.assertCountEqual(
            [(*each[:3], sorted(each[3])) for each in results],
            [(*each[:3], sorted(each[3])) for each in firings],
        )

    def test_sessions_in_three_subtasks(self):
        self.env.set_parallelism(3)
        self.configure("python.fn-execution.bundle.size", 7)
        for seed in SEEDS[:5]:
            with self.subTest(seed=seed):
                self.compare(seed)

    def test_sessions_in_batch_mode(self):
        self.env.set_runtime_mode(RuntimeExecutionMode.BATCH)
        for seed in SEEDS[:5]:
            with self.subTest(seed=seed):
                self.compare(seed)
