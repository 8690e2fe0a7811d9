// Builds a scenario's operator with the public TypeScript API, and steps it in the test harness.
import * as ebbtide from "ebbtide";

const keyOf = (record) => record.key;
const idsOf = (records) => records.map((record) => record.id);

/** The outputs in the order of their emission. */
export function play({ op, steps }) {
  const harness = new ebbtide.TestHarness();
  const inputs = { left: harness.input() };
  if (op.type !== "window") inputs.right = harness.input();

  const outputs = [];
  let step = 0;
  const record = (stream, describe = (output) => output) =>
    stream.addSink((value, { timestamp }) => {
      const ts = timestamp === ebbtide.MAX_TIME ? "max" : timestamp;
      outputs.push({ step, ts, ...describe(value) });
    });
  named(OPERATORS, op)(op, inputs, record);

  for (; step < steps.length; step++) {
    const { watermark, side, ts } = steps[step];
    if (watermark === undefined) inputs[side ?? "left"].push(steps[step], ts);
    else (inputs[side] ?? harness).watermark(watermark === "max" ? ebbtide.MAX_TIME : watermark);
  }
  return outputs;
}

function named(table, { type }) {
  if (!Object.hasOwn(table, type)) throw new Error(`The type "${type}" is unknown.`);
  return table[type];
}

const OPERATORS = {
  window(op, { left }, record) {
    const late = new ebbtide.OutputTag("late");
    const keyed = (op.function === "reduce" ? left.map(withIds) : left).keyBy(keyOf);
    const { type, size, slide } = op.assigner;
    const windows =
      type === "count"
        ? keyed.countWindow(size, slide || undefined)
        : keyed.window(assignerOf(op.assigner, plain));
    let configured = configure(windows, op, plain);
    if (op.lateOutput) configured = configured.sideOutputLateData(late);
    const results = named(FUNCTIONS, { type: op.function ?? "process" })(configured);
    record(results);
    record(results.getSideOutput(late), ({ key, id }) => ({ key, late: id }));
  },

  join(op, { left, right }, record) {
    const windows = twoSided(left.join(right), op);
    record(windows.apply((a, b) => ({ key: a.key, pair: [a.id, b.id] })));
  },

  coGroup(op, { left, right }, record) {
    const windows = twoSided(left.coGroup(right), op);
    record(windows.apply((as, bs, { key }) => [{ key, left: idsOf(as), right: idsOf(bs) }]));
  },

  intervalJoin(op, { left, right }, record) {
    const lateLeft = new ebbtide.OutputTag("late left");
    const lateRight = new ebbtide.OutputTag("late right");
    let join = left
      .keyBy(keyOf)
      .intervalJoin(right.keyBy(keyOf))
      .between(op.lower ?? 0, op.upper ?? 0);
    if (op.lowerExclusive) join = join.lowerBoundExclusive();
    if (op.upperExclusive) join = join.upperBoundExclusive();
    if (op.lateLeftOutput) join = join.sideOutputLeftLateData(lateLeft);
    if (op.lateRightOutput) join = join.sideOutputRightLateData(lateRight);
    const pairs = join.process((a, b, { key, leftTimestamp, rightTimestamp, timestamp }) => [
      { key, pair: [a.id, b.id], times: [leftTimestamp, rightTimestamp, timestamp] },
    ]);
    record(pairs);
    record(pairs.getSideOutput(lateLeft), ({ key, id }) => ({ key, lateLeft: id }));
    record(pairs.getSideOutput(lateRight), ({ key, id }) => ({ key, lateRight: id }));
  },
};

const withIds = (record) => ({ ...record, ids: [record.id] });

function labelled(ids, { key, window }) {
  const hasBounds = window instanceof ebbtide.TimeWindow;
  return [{ key, ...(hasBounds && { window: [window.start, window.end] }), ids }];
}

const FUNCTIONS = {
  process: (windows) => windows.process((records, context) => labelled(idsOf(records), context)),
  reduce: (windows) =>
    windows.reduce(
      (a, b) => ({ ids: a.ids.concat(b.ids) }),
      ({ ids }, context) => labelled(ids, context),
    ),
  aggregate: (windows) =>
    windows.aggregate(
      {
        createAccumulator: () => [],
        add: ({ id }, ids) => [...ids, id],
        merge: (a, b) => [...a, ...b],
      },
      labelled,
    ),
};

/** These get a record's `value` from what an assigner, trigger or evictor sees. */
const plain = (record) => record.value;
const tagged = ({ value: record }) => record.value;

function twoSided(streams, op) {
  const windows = streams.where(keyOf).equalTo(keyOf).window(assignerOf(op.assigner, tagged));
  return configure(windows, op, tagged);
}

function configure(windows, { trigger, evictor, lateness = 0 }, read) {
  const delta = (a, b) => Math.abs(read(a) - read(b));
  let configured = windows.allowedLateness(lateness === "max" ? Infinity : lateness);
  if (trigger) configured = configured.trigger(triggerOf(trigger, delta));
  if (evictor) configured = configured.evictor(evictorOf(evictor, delta));
  return configured;
}

function assignerOf({ type, size, slide, offset = 0, gap }, read) {
  const makers = {
    tumbling: () => ebbtide.TumblingEventTimeWindows.of(size, offset),
    sliding: () => ebbtide.SlidingEventTimeWindows.of(size, slide, offset),
    session: () => ebbtide.EventTimeSessionWindows.withGap(gap),
    dynamicSession: () => ebbtide.EventTimeSessionWindows.withDynamicGap(read),
    global: () => ebbtide.GlobalWindows.create(),
  };
  return named(makers, { type })();
}

function triggerOf({ type, count, interval, threshold = 0, of }, delta) {
  const makers = {
    eventTime: () => ebbtide.EventTimeTrigger.create(),
    count: () => ebbtide.CountTrigger.of(count),
    continuous: () => ebbtide.ContinuousEventTimeTrigger.of(interval),
    delta: () => ebbtide.DeltaTrigger.of(threshold, delta),
    purging: () => ebbtide.PurgingTrigger.of(triggerOf(of, delta)),
  };
  return named(makers, { type })();
}

function evictorOf({ type, count = 0, size = 0, threshold = 0, after = false }, delta) {
  const makers = {
    count: () => ebbtide.CountEvictor.of(count, { after }),
    time: () => ebbtide.TimeEvictor.of(size, { after }),
    delta: () => ebbtide.DeltaEvictor.of(threshold, delta, { after }),
  };
  return named(makers, { type })();
}
