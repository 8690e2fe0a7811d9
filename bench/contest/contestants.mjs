// Who takes part. `start(task)` gives a command and its environment; `skipped` says why not.
import { execFileSync, spawnSync } from "node:child_process";
import { delimiter, dirname, join } from "node:path";
import { fromRoot } from "../measure.mjs";
import { JOBS } from "./cases.mjs";
import { peerPython } from "./peers.mjs";

/** Larger jobs on a JVM have exhausted a small machine. */
const JVM_EVENTS = 100_000;
/** For what a peer would take minutes over. */
const FEW_EVENTS = 20_000;
const QUICK_ON_PYFLINK = /^(reduce|tumbling|process)/;
const WARM_UPS = 6;
const WARM_TIMINGS = 3;
const WITH_TIMEOUT = ["timeout", "-k", "5", "90"];
const NOT_INSTALLED = "not installed: run node bench/contest/peers.mjs";

const script = (name) => fromRoot(`bench/jobs/${name}`);
const RUN = [process.execPath, fromRoot("dist/bindings/cli/main.js"), "run"];
const withTask = (words, env) => (task) => [[...words, JSON.stringify(task)], env];
const pythonSays = (python, code) =>
  execFileSync(python, ["-c", code], { encoding: "utf8" }).trim();

export function contestants({ python, folder }) {
  const executable = pythonSays(python, "import sys; print(sys.executable)");
  const [flink, bytewax] = [peerPython("flink"), peerPython("bytewax")];
  const native = (host) => ({
    start: withTask([...RUN, "--python", executable, script("streams.py")], { EBBTIDE_HOST: host }),
  });
  const typescript = withTask([process.execPath, script("streams.mjs")]);
  // One process gives all the timings, after it has warmed up.
  const warm = { plays: ({ job }) => JOBS.includes(job), limit: () => JVM_EVENTS, processes: 1 };
  return {
    typescript: {
      start: typescript,
      plays: ({ job }) => JOBS.includes(job) || job === "tumbling_file",
    },
    "typescript-warm": {
      ...warm,
      start: (task) => typescript({ ...task, warmUps: WARM_UPS, timings: WARM_TIMINGS }),
    },
    java: { ...warm, ...java(flink, folder) },
    pyodide: { start: withTask([...RUN, script("streams.py")]) },
    "pyodide-floor": { start: withTask([...RUN, script("floors.py")]) },
    addon: native("addon"),
    pipe: native("pipe"),
    "cpython-floor": { start: withTask([executable, script("floors.py")]) },
    bytewax: {
      skipped: !bytewax && NOT_INSTALLED,
      plays: ({ job }) => job !== "tumbling_rows",
      // Its time grows with the square of the live keys, so fewer events are in its favour.
      limit: ({ keys }) => (keys > 1000 ? FEW_EVENTS : JVM_EVENTS),
      processes: 1,
      start: withTask([...WITH_TIMEOUT, bytewax, script("dataflows.py")]),
    },
    // It takes two or three times as long as thread mode, so it plays the five plain jobs alone.
    "pyflink-process": {
      ...pyflink(flink, "process"),
      limit: () => FEW_EVENTS,
      plays: ({ job, keys }) => keys === 1000 && /^[a-z]+$/.test(job),
    },
    "pyflink-thread": pyflink(flink, "thread"),
  };
}

export function pyflinkEnvironment(python) {
  return { PATH: dirname(python) + delimiter + process.env.PATH };
}

function pyflink(python, mode) {
  if (!python) return { skipped: NOT_INSTALLED };
  // Its joins are those of the add-on that `ebbtide submit` ships.
  const path = [script(""), fromRoot("python/ebbtide/_submit/addon")];
  const env = {
    ...pyflinkEnvironment(python),
    PYFLINK_MODE: mode,
    PYTHONPATH: path.join(delimiter),
  };
  return {
    limit: ({ job, keys }) =>
      QUICK_ON_PYFLINK.test(job) && keys <= 1000 ? JVM_EVENTS : FEW_EVENTS,
    processes: 1,
    start: withTask([...WITH_TIMEOUT, python, script("streams.py")], env),
  };
}

function java(python, folder) {
  if (!python) return { skipped: NOT_INSTALLED };
  if (spawnSync("javac", ["-version"]).error) return { skipped: "there is no javac" };
  let classPath;
  const compile = () => {
    const jars = join(pythonSays(python, "import pyflink; print(pyflink.__path__[0])"), "lib", "*");
    const sources = [script("Workloads.java"), script("Tallied.java")];
    execFileSync("javac", ["-proc:none", "-cp", jars, "-d", folder, ...sources]);
    return folder + delimiter + jars;
  };
  return {
    start({ job, events, keys, report }) {
      classPath ??= compile();
      const words = [job, events, keys, WARM_UPS, WARM_TIMINGS, report].map(String);
      return [[...WITH_TIMEOUT, "java", "-Xmx2g", "-cp", classPath, "Tallied", ...words]];
    },
  };
}
