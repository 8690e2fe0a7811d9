/**
 * Checkpoints in a folder: `job-ID/chk-N`, where N counts up across all jobs. A job that is restored
 * from there keeps its ID, and any other gets a new one, so no job falls back on another's state.
 */
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Storage } from "../../checkpoints/checkpointer.js";
import { type Checkpoint, unpack } from "../../checkpoints/format.js";
import { JobError } from "../../errors.js";
import {
  DamagedCheckpoint,
  readCheckpoint,
  UNFINISHED,
  writeCheckpoint,
} from "./checkpoint-file.js";
import { syncFolder } from "./durable.js";
import { FileError, onFile } from "./file-error.js";
import { FolderInUse, FolderLock } from "./folder-lock.js";
import { localPath } from "./paths.js";

/** Paths are as the user gave them, and count from `cwd`. */
export interface FolderSpec {
  readonly cwd: string;
  readonly folder: string | null;
  readonly savepoints: string | null;
  readonly restore: string | null;
  readonly retained: number;
  /** The folder may well be a cluster's. If it is of no use here, a new job does without it. */
  readonly isOptional?: boolean;
}

type Note = (text: string) => void;

/** The one before the latest is what a damaged one is replaced by. */
const LEAST_RETAINED = 2;
const CHECKPOINT = /^chk-(\d+)$/;
const JOB = /^job-[0-9a-f]{12}$/;
const SAVEPOINT = /^savepoint-\d+-[0-9a-f]+$/;

export class FolderStorage implements Storage {
  readonly #spec: FolderSpec;
  readonly #damaged = new Set<string>();
  #root: string | null = null;
  #jobFolder = "";
  #lock: FolderLock | null = null;

  constructor(spec: FolderSpec) {
    this.#spec = spec;
  }

  get hasFolder(): boolean {
    return this.#root !== null;
  }

  open(note: Note): { restored: Uint8Array | null; lastId: number } {
    const { restore, cwd } = this.#spec;
    const root = this.#take(note);
    const latest = root === null ? undefined : latestBelow(root);
    const from = restore === null ? null : this.#read(localPath(restore, cwd), note);
    if (root !== null) {
      const its = from && CHECKPOINT.test(basename(from.path)) ? dirname(from.path) : "";
      const isOwn = dirname(its) === root && JOB.test(basename(its));
      this.#jobFolder = isOwn ? its : join(root, `job-${randomBytes(6).toString("hex")}`);
    }
    if (latest && !from) leaveBehind(latest, note);
    return { restored: from?.bytes ?? null, lastId: latest ? idOf(latest) : 0 };
  }

  write(id: number, checkpoint: Uint8Array): void {
    if (!this.#lock) return;
    const folder = this.#jobFolder;
    this.#lock.check();
    makeFolder(folder);
    writeCheckpoint(join(folder, `chk-${id}`), checkpoint);
    const sound = checkpointsIn(folder).filter((path) => !this.#damaged.has(path));
    const oldest = sound.slice(0, Math.max(this.#spec.retained, LEAST_RETAINED)).at(-1) as string;
    for (const name of namesIn(folder)) {
      if (!name.endsWith(UNFINISHED) && !(idOf(name) < idOf(oldest))) continue;
      try {
        rmSync(join(folder, name));
      } catch {
        // The checkpoint stands, and the next one tries again.
      }
    }
  }

  writeSavepoint(id: number, checkpoint: Uint8Array, given: string | null): string {
    const named = given ?? this.#spec.savepoints;
    const folder = named === null ? this.#root : localPath(named, this.#spec.cwd);
    if (folder === null) throw new JobError("No folder is set for savepoints, or for checkpoints.");
    makeFolder(folder);
    const path = join(folder, `savepoint-${id}-${randomBytes(3).toString("hex")}`);
    writeCheckpoint(path, checkpoint);
    return path;
  }

  close(): void {
    const lock = this.#lock;
    this.#lock = null;
    lock?.release();
  }

  #take(note: Note): string | null {
    const { folder, cwd, isOptional, restore } = this.#spec;
    if (folder === null) return null;
    try {
      const root = localPath(folder, cwd);
      makeFolder(root);
      this.#lock = new FolderLock(root);
      this.#root = root;
    } catch (error) {
      const isTaken = error instanceof FolderInUse && !error.isByThisProcess;
      if (!(error instanceof JobError) || !isOptional || restore !== null || isTaken) throw error;
      if (error instanceof FileError && error.isOutOfSpace) throw error;
      note(
        `No checkpoint is written, so this job cannot be restored after a crash. ${error.message}`,
      );
    }
    return this.#root;
  }

  #read(given: string, note: Note): { path: string; bytes: Uint8Array } | null {
    const candidates = candidatesAt(given);
    if (candidates.length === 0) {
      if (given !== this.#root)
        throw new FileError(given, undefined, "there is no checkpoint in it.");
      note(`There is no checkpoint in ${given} yet, so the job starts from the beginning.`);
      return null;
    }
    for (const path of candidates) {
      try {
        const bytes = readCheckpoint(path);
        const repeats = this.#damaged.size > 0 ? " Output since then may be repeated." : "";
        note(`Restoring from ${path}.${repeats}`);
        return { path, bytes };
      } catch (error) {
        if (!(error instanceof DamagedCheckpoint)) throw error;
        if (path === candidates.at(-1)) {
          throw new JobError(`${error.message} There is no checkpoint before it.`);
        }
        this.#damaged.add(path);
        note(`${error.message} The one before it is tried.`);
      }
    }
    return null;
  }
}

/** What a path stands for, and then what may take its place. */
function candidatesAt(path: string): string[] {
  if (!onFile(path, () => statSync(path)).isDirectory()) {
    if (!CHECKPOINT.test(basename(path))) return [path];
    return checkpointsIn(dirname(path)).filter((other) => idOf(other) <= idOf(path));
  }
  const latest = checkpointsIn(path).at(0) ?? latestBelow(path);
  if (latest) return checkpointsIn(dirname(latest));
  if (existsSync(join(path, "_metadata"))) {
    throw new FileError(
      path,
      undefined,
      "it is Apache Flink's, whose format Ebbtide does not read.",
    );
  }
  const savepoints = namesIn(path).filter((name) => SAVEPOINT.test(name));
  const ageOf = (file: string) => -onFile(file, () => statSync(file)).mtimeMs;
  return savepoints
    .map((name) => join(path, name))
    .sort((a, b) => ageOf(a) - ageOf(b))
    .slice(0, 1);
}

/** A new job deletes what a finished one left, and keeps what could still be restored. */
function leaveBehind(latest: string, note: Note): void {
  let isFinished = false;
  try {
    ({ isFinished } = unpack(readCheckpoint(latest)) as Checkpoint);
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
  }
  const folder = dirname(latest);
  if (isFinished) onFile(folder, () => rmSync(folder, { recursive: true }));
  else
    note(
      `The job starts from the beginning. To take up the earlier run instead, restore ${folder}.`,
    );
}

function latestBelow(root: string): string | undefined {
  const jobs = namesIn(root).filter((name) => JOB.test(name));
  return latestFirst(jobs.flatMap((job) => checkpointsIn(join(root, job)))).at(0);
}

function checkpointsIn(folder: string): string[] {
  const names = namesIn(folder).filter((name) => CHECKPOINT.test(name));
  return latestFirst(names.map((name) => join(folder, name)));
}

function latestFirst(paths: string[]): string[] {
  return paths.sort((a, b) => idOf(b) - idOf(a));
}

function idOf(path: string): number {
  return Number(CHECKPOINT.exec(basename(path))?.[1]);
}

function namesIn(folder: string): string[] {
  return onFile(folder, () => readdirSync(folder));
}

function makeFolder(folder: string): void {
  onFile(folder, () => mkdirSync(folder, { recursive: true }) && syncFolder(dirname(folder)));
}
