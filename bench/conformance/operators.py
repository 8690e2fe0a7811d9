"""Runs a file of operator scenarios through the Python API, and prints each one's outputs."""

import json
import sys

from ebbtide.testing import Harness
from pyflink.datastream import (
    AggregateFunction,
    CoGroupFunction,
    JoinFunction,
    OutputTag,
    ProcessJoinFunction,
    ProcessWindowFunction,
    window,
)

LONG_MAX = 2**63 - 1


def delta(a, b):
    return abs(a["value"] - b["value"])


def key_of(record):
    return record["key"]


def make_trigger(spec):
    return {
        "eventTime": window.EventTimeTrigger.create,
        "count": lambda: window.CountTrigger.of(spec["count"]),
        "continuous": lambda: window.ContinuousEventTimeTrigger.of(spec["interval"]),
        "delta": lambda: window.DeltaTrigger.of(spec.get("threshold", 0), delta),
        "purging": lambda: window.PurgingTrigger.of(make_trigger(spec["of"])),
    }[spec["type"]]()


def make_evictor(spec):
    after = spec.get("after", False)
    return {
        "count": lambda: window.CountEvictor.of(spec.get("count", 0), after),
        "time": lambda: window.TimeEvictor.of(spec.get("size", 0), after),
        "delta": lambda: window.DeltaEvictor.of(spec.get("threshold", 0), delta, after),
    }[spec["type"]]()


def make_assigner(spec):
    offset = spec.get("offset", 0)
    sessions = window.EventTimeSessionWindows
    return {
        "tumbling": lambda: window.TumblingEventTimeWindows.of(spec["size"], offset),
        "sliding": lambda: window.SlidingEventTimeWindows.of(spec["size"], spec["slide"], offset),
        "session": lambda: sessions.with_gap(spec["gap"]),
        "dynamicSession": lambda: sessions.with_dynamic_gap(lambda record: record["value"]),
        "global": window.GlobalWindows.create,
        "count": window.GlobalWindows.create,
    }[spec["type"]]()


def windowed(stream, op):
    assigner = op["assigner"]
    stream = stream.window(make_assigner(assigner))
    # Java's count windows, which PyFlink's are not.
    if assigner["type"] == "count" and assigner.get("slide"):
        stream.trigger(window.CountTrigger.of(assigner["slide"]))
        stream.evictor(window.CountEvictor.of(assigner["size"]))
    elif assigner["type"] == "count":
        stream.trigger(window.PurgingTrigger.of(window.CountTrigger.of(assigner["size"])))
    if op.get("trigger"):
        stream.trigger(make_trigger(op["trigger"]))
    if op.get("evictor"):
        stream.evictor(make_evictor(op["evictor"]))
    return stream.allowed_lateness(op.get("lateness", 0))


def ids_of(records):
    return [each for record in records for each in record["ids"]]


class Concatenate(AggregateFunction):
    def create_accumulator(self):
        return []

    def add(self, value, accumulator):
        return accumulator + value["ids"]

    def get_result(self, accumulator):
        return {"ids": accumulator}

    def merge(self, a, b):
        return a + b


class Describe(ProcessWindowFunction):
    def process(self, key, context, elements):
        output = {"key": key, "ids": ids_of(elements)}
        if isinstance(context.window(), window.TimeWindow):
            output["window"] = [context.window().start, context.window().end]
        yield output


class Pair(JoinFunction):
    def join(self, left, right):
        return {"key": left["key"], "pair": [left["id"], right["id"]]}


class BothSides(CoGroupFunction):
    def co_group(self, lefts, rights):
        key = (lefts + rights)[0]["key"] if lefts or rights else None
        yield {"key": key, "left": ids_of(lefts), "right": ids_of(rights)}


class TimedPair(ProcessJoinFunction):
    def process_element(self, left, right, ctx):
        times = [ctx.get_left_timestamp(), ctx.get_right_timestamp(), ctx.get_timestamp()]
        yield {**Pair().join(left, right), "times": times}


def late_output(results, tag):
    return results.get_side_output(tag).map(lambda r: {"key": r["key"], tag.tag_id: r["id"]})


def build_window(op, records):
    stream, late = windowed(records.key_by(key_of), op), OutputTag("late")
    if op.get("lateOutput"):
        stream.side_output_late_data(late)
    function = op.get("function", "process")
    if function == "reduce":
        results = stream.reduce(lambda a, b: {**a, "ids": a["ids"] + b["ids"]}, Describe())
    elif function == "aggregate":
        results = stream.aggregate(Concatenate(), Describe())
    else:
        results = stream.process(Describe())
    return [results, late_output(results, late)]


def build_join(op, left, right):
    return [windowed(left.join(right).where(key_of).equal_to(key_of), op).apply(Pair())]


def build_co_group(op, left, right):
    return [windowed(left.co_group(right).where(key_of).equal_to(key_of), op).apply(BothSides())]


def build_interval_join(op, left, right):
    join = left.key_by(key_of).interval_join(right.key_by(key_of))
    join = join.between(op.get("lower", 0), op.get("upper", 0))
    tags = OutputTag("lateLeft"), OutputTag("lateRight")
    if op.get("lowerExclusive"):
        join.lower_bound_exclusive()
    if op.get("upperExclusive"):
        join.upper_bound_exclusive()
    if op.get("lateLeftOutput"):
        join.side_output_left_late_data(tags[0])
    if op.get("lateRightOutput"):
        join.side_output_right_late_data(tags[1])
    results = join.process(TimedPair())
    return [results, *(late_output(results, tag) for tag in tags)]


BUILDERS = {
    "window": build_window,
    "join": build_join,
    "coGroup": build_co_group,
    "intervalJoin": build_interval_join,
}


def run(scenario):
    op, outputs = scenario["op"], []
    with Harness() as harness:
        sides = [None] if op["type"] == "window" else ["left", "right"]
        sources = {side: harness.source() for side in sides}
        emitted = harness.collect(*BUILDERS[op["type"]](op, *(s.stream for s in sources.values())))
        for index, step in enumerate(scenario["steps"]):
            chosen = (
                [sources[step["side"]]] if step.get("side") in sources.keys() - {None} else None
            )
            for source in chosen or sources.values():
                if "watermark" in step:
                    source.watermark(LONG_MAX if step["watermark"] == "max" else step["watermark"])
                else:
                    source.push({"value": 0, **step, "ids": [step["id"]]}, step["ts"])
            for output, timestamp in emitted.take_timestamped():
                outputs.append(
                    {"step": index, "ts": "max" if timestamp == LONG_MAX else timestamp, **output}
                )
    return outputs


def main(path):
    with open(path, encoding="utf-8-sig") as file:
        scenarios = [json.loads(line) for line in file if line.strip()]
    for scenario in scenarios:
        try:
            print(json.dumps({"id": scenario["id"], "outputs": run(scenario)}))
        except Exception as error:
            print(json.dumps({"id": scenario["id"], "error": repr(error)}))


main(sys.argv[1])
