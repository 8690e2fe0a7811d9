// A small script from start to finish, on each host and on PyFlink.
import { fromRoot, measure, medianSeconds, printTable } from "../measure.mjs";
import { pyflinkEnvironment } from "./contestants.mjs";
import { peerPython } from "./peers.mjs";

export const SMALL_SCRIPT = fromRoot("bench/jobs/start.py");

export function start({ python, repeats }) {
  const seconds = ([command, ...words], env) => {
    const run = () => measure(command, [...words, SMALL_SCRIPT], { ...process.env, ...env });
    run(); // fills the caches
    return medianSeconds(Array.from({ length: repeats }, run));
  };
  const flink = peerPython("flink");
  const peer = flink && seconds(["timeout", "-k", "5", "90", flink], pyflinkEnvironment(flink));
  const [executable] = measure(python, ["-c", "import sys; print(sys.executable)"]).lines;
  const run = [process.execPath, fromRoot("dist/bindings/cli/main.js"), "run"];
  const rows = [
    ["Pyodide", 10, seconds(run)],
    ...["addon", "pipe"].map((host) => [
      host,
      20,
      seconds([...run, "--python", executable], { EBBTIDE_HOST: host }),
    ]),
  ].map(([host, target, ours]) => [
    host,
    ours.toFixed(2),
    ...(peer ? [peer.toFixed(2), `1/${(peer / ours).toFixed(1)}`] : ["skipped", ""]),
    `1/${target}`,
  ]);
  const header = ["host", "Ebbtide (s)", "PyFlink (s)", "ratio", "target"];
  printTable("A small script, start to finish", header, rows);
}
