/** Starts a script's process, with a line for messages to it and from it. */
import { type ChildProcess, fork, type SpawnOptions, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import type { Launch } from "./messages.js";

export interface Place {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Without it, the script runs on Pyodide. */
  readonly python: string | undefined;
}

interface Connection {
  readonly child: ChildProcess;
  send(message: string): void;
}

type Receive = (message: string) => void;

export function connect(launch: Launch, { cwd, env, python }: Place, receive: Receive): Connection {
  const options = {
    cwd,
    env: { PYTHONUNBUFFERED: "1", ...env },
    // Ctrl-C at the terminal is for the program to act on.
    detached: process.platform !== "win32",
  };
  return python ? toNative(python, launch, options, receive) : toPyodide(launch, options, receive);
}

function toPyodide(launch: Launch, options: SpawnOptions, receive: Receive): Connection {
  const child = fork(new URL("./child.js", import.meta.url), {
    ...options,
    execArgv: [],
    stdio: ["ignore", "pipe", "pipe", "ipc"],
    serialization: "advanced",
  });
  const send = (message: Launch | string) => {
    if (child.connected) child.send(message, () => {});
  };
  child.on("message", receive);
  send(launch);
  return { child, send };
}

/** Python has the other end itself (`native/program_line.py`). Each line is a message in JSON. */
function toNative(
  python: string,
  launch: Launch,
  options: SpawnOptions,
  receive: Receive,
): Connection {
  const entry = fileURLToPath(new URL("./native-child.js", import.meta.url));
  const child = spawn(
    process.execPath,
    [entry, python, launch.script.path, ...launch.script.args],
    {
      ...options,
      env: { PYTHONIOENCODING: "utf-8", ...options.env },
      stdio: ["ignore", "pipe", "pipe", "pipe"],
    },
  );
  const line = child.stdio[3] as Socket;
  const send = (message: Launch | string) => {
    if (line.writable) line.write(`${JSON.stringify(message)}\n`);
  };
  // The process's exit status says why the line broke.
  line.on("error", () => {});
  let unfinished = "";
  line.setEncoding("utf8").on("data", (text: string) => {
    const lines = text.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const each of lines) receive(JSON.parse(each));
  });
  // Python may be a child of that process. It ends when the line does.
  child.on("exit", () => line.end());
  send(launch);
  return { child, send };
}
