import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.RichFilterFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * Runs a job of Workloads.java several times in one JVM, and tallies the last runs:
 * Tallied JOB EVENTS KEYS WARM_UPS TIMINGS REPORT. A run is timed from its first event to its
 * last result, so that none of Flink's scheduling counts.
 */
public class Tallied {
    static volatile long startedAt;
    static volatile String tally;

    static class Tally extends RichFilterFunction<Tuple3<String, Long, Long>> {
        private long count;
        private long checksum;

        @Override
        public boolean filter(Tuple3<String, Long, Long> result) {
            count++;
            checksum += (result.f1 * 31 + result.f2) % 1_000_003 * result.f0.charAt(result.f0.length() - 1);
            return false;
        }

        @Override
        public void close() {
            double seconds = (System.nanoTime() - startedAt) / 1e9;
            tally = "{\"count\":" + count + ",\"checksum\":" + checksum + ",\"seconds\":" + seconds + "}";
        }
    }

    static String run(String job, long events, long keys) throws Exception {
        Configuration config = new Configuration();
        config.set(PipelineOptions.OBJECT_REUSE, true);
        // The input is replayed far faster than real time. At the default of 200 ms, minutes of
        // event time would pile up in state between two watermarks.
        config.set(PipelineOptions.AUTO_WATERMARK_INTERVAL, Duration.ofMillis(10));
        for (String key : List.of("rest.bind-address", "jobmanager.bind-host", "taskmanager.bind-host")) {
            config.setString(key, "127.0.0.1");
        }
        StreamExecutionEnvironment env = StreamExecutionEnvironment.createLocalEnvironment(1, config);
        DataStream<Long> numbers = env
                .fromSource(new NumberSequenceSource(0, events - 1), WatermarkStrategy.noWatermarks(), "numbers", Types.LONG)
                .filter(number -> {
                    if (number == 0) startedAt = System.nanoTime();
                    return true;
                });
        Workloads.build(job, numbers, keys).filter(new Tally()).print();
        env.execute(job);
        return tally;
    }

    public static void main(String[] args) throws Exception {
        int warmUps = Integer.parseInt(args[3]);
        List<String> runs = new ArrayList<>();
        while (runs.size() < warmUps + Integer.parseInt(args[4])) {
            runs.add(run(args[0], Long.parseLong(args[1]), Long.parseLong(args[2])));
        }
        Files.writeString(Path.of(args[5]), runs.subList(warmUps, runs.size()).toString());
    }
}
