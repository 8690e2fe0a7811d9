import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Readable } from "node:stream";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  fromRoot,
  hasPython,
  ON_CPYTHON,
  Project,
  Running,
  success,
} from "../../bindings/test-support/command.js";
import { MAX_LINE_LENGTH } from "../base/limits.js";
import { linesOf } from "../connectors/lines/lines.js";
import { StreamExecutionEnvironment } from "../index.js";
import { socketText } from "./lines.js";

const HOST = "127.0.0.1";

async function serve(talk: (socket: Socket) => void) {
  const server = createServer(talk).listen(0, HOST);
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return { server, port: (server.address() as AddressInfo).port };
}

const collected = (lines: AsyncIterable<string>) =>
  new StreamExecutionEnvironment().from(lines).collect();

describe("lines", () => {
  async function cut(pieces: Iterable<Uint8Array>, delimiter?: string) {
    const lines: string[] = [];
    for await (const some of linesOf(Readable.from(pieces), "It", delimiter)) lines.push(...some);
    return lines;
  }

  test.for([
    ["\ufeffé\r\n\n🌊\nend", "\n", ["é", "", "🌊", "end"]],
    ["a|b||c\r\n|||d", "||", ["a|b", "c\r\n", "|d"]],
  ] as const)("of %j are the same however it is cut", async ([text, delimiter, expected]) => {
    const bytes = Buffer.from(text);
    expect(await cut([bytes], delimiter)).toEqual(expected);
    const single = Array.from(bytes, (byte) => Buffer.of(byte));
    expect(await cut(single, delimiter)).toEqual(expected);
  });

  test("that never end are refused", async () => {
    await expect(cut([Buffer.alloc(MAX_LINE_LENGTH + 1, "a")])).rejects.toThrow("the delimiter");
  });
});

describe("a socket", () => {
  test("is connected to again as often as allowed", async () => {
    let calls = 0;
    const { port } = await serve((socket) => socket.end(`call ${++calls}\n`));
    expect(await collected(socketText(HOST, port, { maxRetries: 1 }))).toEqual([
      "call 1",
      "call 2",
    ]);
  });

  test("is hung up on when the job stops", async () => {
    const { server, port } = await serve((socket) => socket.resume().write("ebb\n"));
    const closed = once(server, "connection").then(([socket]) => once(socket, "close"));
    const lines = new StreamExecutionEnvironment().from(socketText(HOST, port)).iterate();
    expect((await lines.next()).value).toBe("ebb");
    await lines.return();
    expect(await closed).toEqual([false]);
  });

  test("on which nothing listens is named", async () => {
    const { server, port } = await serve(() => {});
    await once(server.close(), "close");
    await expect(collected(socketText(HOST, port))).rejects.toThrow(
      `${HOST}:${port}: nothing is listening there`,
    );
  });

  test("with no port is refused at once", () => {
    expect(() => socketText(HOST, 0)).toThrow("The port is 0");
  });
});

describe("a whole program", () => {
  const PYTHON = `
    import sys
    from ebbtide.sources import StandardInputSource
    from pyflink.common import WatermarkStrategy
    from pyflink.datastream import StreamExecutionEnvironment
    env = StreamExecutionEnvironment.get_execution_environment()
    typed = env.from_source(StandardInputSource(), WatermarkStrategy.no_watermarks(), "input")
    typed.union(env.socket_text_stream("${HOST}", int(sys.argv[1]))).map(str.upper).print()
    env.execute()`;
  const TYPESCRIPT = `
    import { StreamExecutionEnvironment } from "ebbtide";
    import { socketText, standardInput } from "ebbtide/lines";
    const env = new StreamExecutionEnvironment();
    const sent = env.from(socketText("${HOST}", Number(process.argv[1])));
    env.from(standardInput()).union(sent).map((line) => line.toUpperCase()).print();
    await env.execute();`;
  const STARTS: Record<string, (project: Project, port: string) => Running> = {
    TypeScript: (_, port) =>
      new Running(process.execPath, ["--input-type=module", "-e", TYPESCRIPT, port], fromRoot("")),
    Pyodide: (project, port) => project.start(["run", "job.py", port]),
    CPython: ({ folder }, port) => new Running("python3", ["job.py", port], folder, ON_CPYTHON),
  };

  test.for(Object.keys(STARTS))(
    "on %s passes on a socket's and standard input's lines as they come",
    async (host, { skip }) => {
      skip(host === "CPython" && !hasPython(), "needs python3");
      const { server, port } = await serve((socket) => socket.write("ebb\r\n"));
      const connection = once(server, "connection");
      const job = STARTS[host](new Project({ "job.py": PYTHON }), String(port));
      await job.printed("EBB");
      job.child.stdin.write("marée\r\n");
      await job.printed("MARÉE");
      (await connection)[0].end("flood");
      await job.printed("FLOOD");
      expect(await job.finish("slack")).toEqual(success("EBB", "MARÉE", "FLOOD", "SLACK"));
    },
  );
});
