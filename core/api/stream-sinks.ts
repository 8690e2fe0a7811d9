/** Writes records to web and Node streams, at the pace that those ask for. */
import { JobError } from "../host.js";
import { brief } from "./errors.js";
import type { SinkFunction } from "./functions.js";

/** The part of a web `WritableStream` that a sink needs. */
export interface WebWritable<T> {
  getWriter(): {
    write: (chunk: T) => Promise<void>;
    close(): Promise<void>;
    releaseLock(): void;
  };
}

/** The part of a Node `Writable` that a sink needs. */
export interface NodeWritable<T> {
  write(chunk: T, done: (error?: Error | null) => void): boolean;
  end(done: (error?: Error | null) => void): unknown;
  on(event: "error", listener: (error: Error) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

export function streamSink<T>(
  stream: WebWritable<T> | NodeWritable<T>,
  closes: boolean,
): SinkFunction<T> {
  if (typeof stream === "object" && stream !== null) {
    if ("getWriter" in stream) return webSink(stream, closes);
    if ("write" in stream) return nodeSink(stream, closes);
  }
  throw new JobError(
    `Expected a web or Node stream to write to, not ${brief(stream)}. For a function, use \`addSink\`.`,
  );
}

function webSink<T>(stream: WebWritable<T>, closes: boolean): SinkFunction<T> {
  let writer: ReturnType<WebWritable<T>["getWriter"]> | undefined;
  return {
    open() {
      writer = stream.getWriter();
    },
    invoke: (record) => writer?.write(record),
    async close() {
      try {
        if (closes) await writer?.close();
      } finally {
        writer?.releaseLock();
      }
    },
  };
}

function nodeSink<T>(stream: NodeWritable<T>, closes: boolean): SinkFunction<T> {
  let failure: Error | null = null;
  let unfinished = 0;
  let onSettled: (() => void) | null = null;

  const onError = (error: Error) => {
    failure ??= error;
    onSettled?.();
  };
  const onDone = (error?: Error | null) => {
    if (error) onError(error);
    if (--unfinished === 0) onSettled?.();
  };
  async function flushed(): Promise<void> {
    if (unfinished > 0 && !failure) {
      await new Promise<void>((resolve) => {
        onSettled = resolve;
      });
    }
    if (failure) throw failure;
  }

  return {
    open: () => stream.on("error", onError),
    invoke(record) {
      if (failure) throw failure;
      // Node calls back later, never from inside `write`, which may throw.
      const hasRoom = stream.write(record, onDone);
      unfinished++;
      return hasRoom ? undefined : flushed();
    },
    async close() {
      if (closes && !failure) {
        unfinished++;
        stream.end(onDone);
      }
      await flushed();
      // After a failure the listener stays, since the stream's own error event is still to come.
      stream.off("error", onError);
    },
  };
}
