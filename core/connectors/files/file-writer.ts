/** Writes records to part files in buckets, and commits each part once it has rolled. */
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { JobError } from "../../base/errors.js";
import { shown } from "../../base/problems.js";
import {
  checkFormat,
  type FormatSpec,
  type RecordEncoder,
  recordEncoder,
} from "../../formats/format.js";
import { type Encoding, encodingOf } from "../../io/disk/charsets.js";
import { discardParts, newMark, PartFile, recoverPart, type SavedPart } from "./part-file.js";
import { bucketNamer, type TimeBuckets } from "./time-buckets.js";

/** A part rolls at whichever it reaches first. Intervals are in milliseconds. */
export interface RollingLimits {
  readonly maxPartBytes: number;
  readonly rolloverInterval: number;
  readonly inactivityInterval: number;
}

export interface WriterSpec {
  /** An absolute path. */
  readonly folder: string;
  readonly format: FormatSpec;
  /** Without it, the caller names each record's bucket, or all go into the folder itself. */
  readonly timeBuckets?: TimeBuckets;
  /** Without limits, parts roll on checkpoints, or if there are none at the bucket check. */
  readonly rolling?: RollingLimits;
  readonly bucketCheckInterval: number;
  readonly partPrefix: string;
  readonly partSuffix: string;
  /** What stands between the prefix and the counter. By default a new UUID. */
  readonly writerId?: string;
  /** A part that has rolled stays hidden until a checkpoint is complete. */
  readonly awaitsCheckpoints?: boolean;
}

/** What a checkpoint holds of a writer. */
export interface WriterState {
  readonly writerId: string;
  readonly mark: string;
  readonly partCounter: number;
  readonly parts: readonly SavedPart[];
}

export class FileWriter {
  readonly #spec: WriterSpec;
  readonly #encoder: RecordEncoder;
  readonly #encoding: Encoding;
  readonly #bucketAt: (time: number) => string;
  #id: string;
  #mark = newMark();
  /** Those that have rolled, each with the first checkpoint that holds all of it. */
  readonly #pending = new Map<PartFile, number>();
  readonly #parts = new Map<string, PartFile>();
  #partCounter = 0;
  #nextCheck: number | undefined;

  /** Checks the description, and touches no file yet. */
  constructor(spec: WriterSpec) {
    checkWriter(spec);
    this.#spec = spec;
    this.#encoder = recordEncoder(spec.format);
    this.#encoding = encodingOf(spec.format.charset);
    this.#bucketAt = spec.timeBuckets ? bucketNamer(spec.timeBuckets) : () => "";
    this.#id = spec.writerId ?? randomUUID();
  }

  /** An empty batch only lets time pass. `buckets` has the bucket of each record. */
  write(records: readonly unknown[], now: number, buckets?: readonly string[]): void {
    this.#checkBuckets(now);
    const common = this.#bucketAt(now);
    const maxPartBytes = this.#spec.rolling?.maxPartBytes ?? Number.POSITIVE_INFINITY;
    const touched = new Set<PartFile>();
    for (let i = 0; i < records.length; i++) {
      const bucket = buckets ? buckets[i] : common;
      const part = this.#parts.get(bucket) ?? this.#newPart(bucket, now);
      part.add(this.#encoder.encode(records[i]), now);
      touched.add(part);
      // Flink's DefaultRollingPolicy also lets the last record take a part past the limit.
      if (part.bytes > maxPartBytes) this.#roll(bucket, part);
    }
    for (const part of touched) part.flush();
  }

  /** Rolls every part. Those of a writer that never gets here stay hidden. */
  commit(): void {
    for (const [bucket, part] of this.#parts) this.#roll(bucket, part);
  }

  /** The first phase of a commit. */
  prepare(checkpointId: number, isLast: boolean): WriterState {
    if (isLast || !this.#spec.rolling) this.commit();
    for (const [part, id] of this.#pending) this.#pending.set(part, Math.min(id, checkpointId));
    const parts = [...this.#pending.keys(), ...this.#parts.values()].map((part) => part.prepare());
    return { writerId: this.#id, mark: this.#mark, partCounter: this.#partCounter, parts };
  }

  /** The second phase. */
  commitUpTo(checkpointId: number): void {
    for (const [part, id] of this.#pending) {
      if (id > checkpointId) continue;
      part.commit();
      this.#pending.delete(part);
    }
  }

  /** Commits what a checkpoint covers, and deletes what came after. Gives notes for the user. */
  restore({ writerId, mark, partCounter, parts }: WriterState): string[] {
    this.#id = writerId;
    this.#mark = mark;
    this.#partCounter = partCounter;
    const notes = parts.flatMap((part) => recoverPart(part, this.#spec.folder) ?? []);
    discardParts(this.#spec.folder, mark);
    return notes;
  }

  #checkBuckets(now: number): void {
    const { bucketCheckInterval, rolling, awaitsCheckpoints } = this.#spec;
    this.#nextCheck ??= now + bucketCheckInterval;
    if (now < this.#nextCheck) return;
    this.#nextCheck = now + bucketCheckInterval;
    for (const [bucket, part] of this.#parts) {
      if (rolling ? isDue(part, rolling, now) : !awaitsCheckpoints) this.#roll(bucket, part);
    }
  }

  #roll(bucket: string, part: PartFile): void {
    this.#parts.delete(bucket);
    part.flush();
    if (this.#spec.awaitsCheckpoints) this.#pending.set(part, Number.POSITIVE_INFINITY);
    else part.commit();
  }

  #newPart(bucket: string, now: number): PartFile {
    const { folder, partPrefix, partSuffix } = this.#spec;
    if (bucket.split(/[\\/]/).includes("..") || bucket.includes("\0")) {
      throw new JobError(`The bucket ${shown(bucket)} is not a folder inside ${folder}.`);
    }
    let path: string;
    do {
      path = join(folder, bucket, `${partPrefix}-${this.#id}-${this.#partCounter++}${partSuffix}`);
    } while (existsSync(path));
    const part = new PartFile(path, this.#encoding, now, this.#mark);
    part.add(this.#encoding.mark + this.#encoder.header, now);
    this.#parts.set(bucket, part);
    return part;
  }
}

function isDue(part: PartFile, limits: RollingLimits, now: number): boolean {
  return (
    now - part.created >= limits.rolloverInterval ||
    now - part.lastWritten >= limits.inactivityInterval
  );
}

function checkWriter(spec: WriterSpec): void {
  checkFormat(spec.format);
  const amounts = {
    "part size": spec.rolling?.maxPartBytes,
    "rollover interval": spec.rolling?.rolloverInterval,
    "inactivity interval": spec.rolling?.inactivityInterval,
    "bucket check interval": spec.bucketCheckInterval,
  };
  for (const [name, amount] of Object.entries(amounts)) {
    if (amount !== undefined && !(amount > 0)) {
      throw new JobError(`The ${name} is ${amount}, but must be above 0.`);
    }
  }
  const affix = [spec.partPrefix, spec.partSuffix].find((text) => /[\\/\0]/.test(text));
  if (affix) throw new JobError(`A part's name cannot have ${shown(affix)} in it. Use a bucket.`);
}
