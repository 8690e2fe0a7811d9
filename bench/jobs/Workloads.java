import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.JoinFunction;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/**
 * The jobs of streams.py on Java Flink 2.1. Tallied.java runs them.
 *
 * A join has the even-numbered events on the left and the odd-numbered ones on the right. A pair
 * gives (key, the later timestamp, the sum of the amounts).
 */
public class Workloads {
    static final TypeInformation<Tuple3<String, Long, Long>> TRIPLE =
            Types.TUPLE(Types.STRING, Types.LONG, Types.LONG);
    static final KeySelector<Tuple3<String, Long, Long>, String> KEY = e -> e.f0;

    static class MakeEvent implements MapFunction<Long, Tuple3<String, Long, Long>> {
        private final Tuple3<String, Long, Long> event = new Tuple3<>();
        private final long keys;

        MakeEvent(long keys) {
            this.keys = keys;
        }

        @Override
        public Tuple3<String, Long, Long> map(Long i) {
            long mixed = i * 2654435761L & 0xFFFFFFFFL;
            event.setFields("user" + mixed / 7 % keys, 1_700_000_000_000L + i - mixed % 50, mixed % 1000);
            return event;
        }
    }

    static class SumAmounts implements AggregateFunction<Tuple3<String, Long, Long>, Long, Long> {
        @Override
        public Long createAccumulator() {
            return 0L;
        }

        @Override
        public Long add(Tuple3<String, Long, Long> value, Long accumulator) {
            return accumulator + value.f2;
        }

        @Override
        public Long getResult(Long accumulator) {
            return accumulator;
        }

        @Override
        public Long merge(Long a, Long b) {
            return a + b;
        }
    }

    static class Label extends ProcessWindowFunction<Long, Tuple3<String, Long, Long>, String, TimeWindow> {
        @Override
        public void process(String key, Context context, Iterable<Long> sums,
                Collector<Tuple3<String, Long, Long>> out) {
            out.collect(Tuple3.of(key, context.window().getEnd(), sums.iterator().next()));
        }
    }

    static class CountInputs
            implements WindowFunction<Tuple3<String, Long, Long>, Tuple3<String, Long, Long>, String, TimeWindow> {
        @Override
        public void apply(String key, TimeWindow window, Iterable<Tuple3<String, Long, Long>> inputs,
                Collector<Tuple3<String, Long, Long>> out) {
            long count = 0;
            for (Tuple3<String, Long, Long> ignored : inputs) count++;
            out.collect(Tuple3.of(key, window.getEnd(), count));
        }
    }

    static class SessionTotal
            extends ProcessWindowFunction<Tuple3<String, Long, Long>, Tuple3<String, Long, Long>, String, TimeWindow> {
        @Override
        public void process(String key, Context context, Iterable<Tuple3<String, Long, Long>> elements,
                Collector<Tuple3<String, Long, Long>> out) {
            long total = 0;
            for (Tuple3<String, Long, Long> e : elements) total += e.f2;
            out.collect(Tuple3.of(key, context.window().getEnd(), total));
        }
    }

    static class RunningTotal
            extends KeyedProcessFunction<String, Tuple3<String, Long, Long>, Tuple3<String, Long, Long>> {
        private transient ValueState<Long> total;

        @Override
        public void open(OpenContext context) {
            total = getRuntimeContext().getState(new ValueStateDescriptor<>("total", Types.LONG));
        }

        @Override
        public void processElement(Tuple3<String, Long, Long> value, Context context,
                Collector<Tuple3<String, Long, Long>> out) throws Exception {
            Long before = total.value();
            Long after = (before == null ? 0 : before) + value.f2;
            total.update(after);
            context.timerService().registerEventTimeTimer(value.f1 / 10_000 * 10_000 + 10_000);
            out.collect(Tuple3.of(value.f0, value.f1, after));
        }

        @Override
        public void onTimer(long timestamp, OnTimerContext context, Collector<Tuple3<String, Long, Long>> out) {
            out.collect(Tuple3.of(context.getCurrentKey(), timestamp, -1L));
        }
    }

    static class Pair
            extends ProcessJoinFunction<Tuple3<String, Long, Long>, Tuple3<String, Long, Long>, Tuple3<String, Long, Long>>
            implements JoinFunction<Tuple3<String, Long, Long>, Tuple3<String, Long, Long>, Tuple3<String, Long, Long>> {
        @Override
        public Tuple3<String, Long, Long> join(Tuple3<String, Long, Long> left, Tuple3<String, Long, Long> right) {
            return Tuple3.of(left.f0, Math.max(left.f1, right.f1), left.f2 + right.f2);
        }

        @Override
        public void processElement(Tuple3<String, Long, Long> left, Tuple3<String, Long, Long> right,
                Context context, Collector<Tuple3<String, Long, Long>> out) {
            out.collect(join(left, right));
        }
    }

    static DataStream<Tuple3<String, Long, Long>> timed(DataStream<Long> numbers, long keys) {
        return numbers.map(new MakeEvent(keys), TRIPLE).assignTimestampsAndWatermarks(
                WatermarkStrategy.<Tuple3<String, Long, Long>>forBoundedOutOfOrderness(Duration.ofMillis(100))
                        .withTimestampAssigner((e, recordTimestamp) -> e.f1));
    }

    static KeyedStream<Tuple3<String, Long, Long>, String> keyed(DataStream<Long> numbers, long keys) {
        return timed(numbers, keys).keyBy(KEY, Types.STRING);
    }

    static DataStream<Long> side(DataStream<Long> numbers, int side) {
        return numbers.filter(i -> i % 2 == side);
    }

    static DataStream<Tuple3<String, Long, Long>> build(String name, DataStream<Long> numbers, long keys) {
        return switch (name) {
            case "reduce" -> numbers.map(new MakeEvent(keys), TRIPLE).keyBy(KEY, Types.STRING)
                    .reduce((a, b) -> Tuple3.of(a.f0, b.f1, a.f2 + b.f2));
            case "tumbling" -> keyed(numbers, keys)
                    .window(TumblingEventTimeWindows.of(Duration.ofSeconds(10)))
                    .aggregate(new SumAmounts(), new Label(), Types.LONG, Types.LONG, TRIPLE);
            case "sliding" -> keyed(numbers, keys)
                    .window(SlidingEventTimeWindows.of(Duration.ofSeconds(20), Duration.ofSeconds(5)))
                    .apply(new CountInputs(), TRIPLE);
            case "session" -> keyed(numbers, keys)
                    .window(EventTimeSessionWindows.withGap(Duration.ofMillis(1500)))
                    .process(new SessionTotal(), TRIPLE);
            case "process" -> keyed(numbers, keys).process(new RunningTotal(), TRIPLE);
            case "window_join" -> timed(side(numbers, 0), keys).join(timed(side(numbers, 1), keys))
                    .where(KEY, Types.STRING).equalTo(KEY, Types.STRING)
                    .window(TumblingEventTimeWindows.of(Duration.ofSeconds(1)))
                    .apply(new Pair(), TRIPLE);
            case "interval_join" -> keyed(side(numbers, 0), keys).intervalJoin(keyed(side(numbers, 1), keys))
                    .between(Duration.ofMillis(-500), Duration.ofMillis(500))
                    .process(new Pair(), TRIPLE);
            default -> throw new IllegalArgumentException("unknown workload: " + name);
        };
    }
}
