/** Writes records to web and Node streams, at the pace that those ask for. */

import { brief } from "../base/operator-error.js";
import { JobError } from "../engine/index.js";
import type { SinkFunction } from "../host/functions/functions.js";

/** The part of a web `WritableStream` that a sink needs. */
export interface WebWritable<T> {
  getWriter(): {
    write: (chunk: T) => Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
    releaseLock(): void;
  };
}

/** The part of a Node `Writable` that a sink needs. */
export interface NodeWritable<T> {
  write(chunk: T, done: (error?: Error | null) => void): boolean;
  end(done: (error?: Error | null) => void): unknown;
  destroy(): unknown;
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
    finish: () => closes && writer?.close(),
    close() {
      // No effect after `finish`. It is not awaited, since it waits for a write that may be stuck.
      if (closes) writer?.abort(new JobError("The job did not finish.")).catch(() => {});
      writer?.releaseLock();
    },
  };
}

function nodeSink<T>(stream: NodeWritable<T>, closes: boolean): SinkFunction<T> {
  let hasFinished = false;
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
    async finish() {
      if (closes && !failure) {
        unfinished++;
        stream.end(onDone);
      }
      await flushed();
      hasFinished = true;
    },
    close() {
      if (closes && !hasFinished) stream.destroy();
      // Otherwise the listener stays, since an error event may be still to come.
      if (unfinished === 0 && !failure) stream.off("error", onError);
    },
  };
}
