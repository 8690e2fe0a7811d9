/** What a connector gives a table job. Everything is synchronous: a reader is polled. */

import type { SplitState } from "../base/split-state.js";
import type { Millis } from "../base/time/timestamps.js";
import type { ChangelogMode, Row, RowKind } from "../data/changes.js";
import type { Field } from "../data/types.js";
import type { TableOptions } from "./options.js";

/** Which checkpoint is being taken. */
export interface SnapshotContext {
  /** It counts up, also across restarts. */
  readonly checkpointId: number;
  /** The job ends with this checkpoint: its input is over, or it is being stopped. */
  readonly isLast: boolean;
}

export type ConnectorColumn = Field;

/** A table as its connector sees it. Its rows are the physical columns, then the metadata. */
export interface ConnectorTable {
  readonly name: string;
  readonly columns: readonly ConnectorColumn[];
  /** The `METADATA` columns, named by their keys. A sink does not get the virtual ones. */
  readonly metadata: readonly ConnectorColumn[];
  /** Places in `columns`. */
  readonly primaryKey: readonly number[] | null;
  readonly partitionKeys: readonly number[];
  /** An option that the connector has not asked for by the time it returns is refused. */
  readonly options: TableOptions;
  readonly timeZone: string;
  readonly isBatch: boolean;
  /** Where relative paths start, if not in the folder of the process. */
  readonly workingFolder?: string;
  /** For the sink of `INSERT OVERWRITE`, which it must declare that it `overwrites`. */
  readonly overwrite?: boolean;
}

/** Both methods check the table and its options, and open nothing yet. */
export interface Connector {
  source?(table: ConnectorTable): TableSource;
  sink?(table: ConnectorTable): TableSink;
}

export interface ConnectorContext {
  now(): Millis;
  note(text: string): void;
  print(line: string, toStandardError: boolean): void;
  /** For a reader that learns of new rows before its `nextDue`. */
  wake(): void;
  /** What `snapshot` gave, if the job starts from a checkpoint. */
  readonly restored: unknown;
  /** If not, a writer cannot wait for `commit`. */
  readonly isCheckpointingEnabled: boolean;
}

export interface TableSource {
  /** The default is "insert". The job restores the `-U` rows of an "upsert" source by primary key. */
  readonly changelog?: ChangelogMode;
  readonly isBounded: boolean;
  /** Whether a read may find nothing although the table goes on. */
  readonly isLive: boolean;
  /** It has partitions. Each has its own watermark, and the table has the lowest. */
  readonly hasSplits?: boolean;
  open(context: ConnectorContext): TableReader;
}

export interface TableReader {
  /** Emits up to `most` rows. `split` is the place in `splits` of the row's partition. */
  read(most: number, emit: (row: Row, kind?: RowKind, split?: number) => void): void;
  readonly hasEnded: boolean;
  /** After a read that found nothing: when to try again. */
  readonly nextDue?: Millis;
  /** Whether a read would find something before then. */
  readonly hasNews?: boolean;
  /** How each partition stands after the latest read. The list only grows. */
  readonly splits?: readonly SplitState[];
  /** Plain data that says where the next read starts. */
  snapshot?(): unknown;
  /** The checkpoint with the latest snapshot is stored. */
  commit?(): void;
  close?(): void;
}

export interface TableSink {
  /** The most that it takes. An "upsert" sink gets no `-U`, and needs a primary key. */
  readonly changelog: ChangelogMode;
  readonly overwrites?: boolean;
  open(context: ConnectorContext): TableWriter;
}

export interface TableWriter {
  write(row: Row, kind: RowKind): void;
  /** Called after each batch, and before the job waits. */
  flush?(): void;
  /** Plain data from which a restored writer completes what the checkpoint covers. */
  snapshot?(context: SnapshotContext): unknown;
  /** That checkpoint is stored. */
  commit?(checkpointId: number): void;
  /** The input has ended, and the job has not failed. A last checkpoint may follow. */
  finish?(): void;
  close?(): void;
}

/** Finds a connector by the name in `'connector' = '...'`, and may load it only then. */
export type Connectors = Readonly<Record<string, () => Connector>>;
