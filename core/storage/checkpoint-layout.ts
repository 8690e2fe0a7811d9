/**
 * Finds checkpoints in a folder: `job-ID/chk-N`. A job counts N on from the highest that the folder
 * had when it started, so the highest of all belongs to the latest run.
 */
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { JobError } from "../base/errors.js";
import { type Checkpoint, checkpointOf } from "../engine/checkpoints/format.js";
import { FileError, onFile } from "../io/disk/file-error.js";
import { DamagedCheckpoint, readCheckpoint } from "./checkpoint-file.js";

const CHECKPOINT = /^chk-(\d+)$/;
const JOB = /^job-[0-9a-f]{12}$/;
const SAVEPOINT = /^savepoint-\d+-[0-9a-f]+$/;

export interface FoundCheckpoint {
  readonly path: string;
  readonly content: Checkpoint;
  /** The later ones that it stands in for. */
  readonly damaged: readonly DamagedCheckpoint[];
}

export const newJobFolder = () => `job-${randomBytes(6).toString("hex")}`;
export const newSavepoint = (id: number) => `savepoint-${id}-${randomBytes(3).toString("hex")}`;

/** The folder of all jobs that a checkpoint lies in. Null for a savepoint, or one that was taken out. */
export function jobsFolderOf(checkpoint: string): string | null {
  const isInPlace =
    CHECKPOINT.test(basename(checkpoint)) && JOB.test(basename(dirname(checkpoint)));
  return isInPlace ? dirname(dirname(checkpoint)) : null;
}

/** What a file or folder stands for, or if that is damaged the one before. Null if it has none. */
export function checkpointAt(given: string): FoundCheckpoint | null {
  const damaged: DamagedCheckpoint[] = [];
  for (const path of candidatesAt(given)) {
    try {
      return { path, content: contentOf(path, readCheckpoint(path)), damaged };
    } catch (error) {
      if (!(error instanceof DamagedCheckpoint)) throw error;
      damaged.push(error);
    }
  }
  if (damaged.length === 0) return null;
  throw new JobError(`${damaged[damaged.length - 1].message} There is no checkpoint before it.`);
}

function contentOf(path: string, bytes: Uint8Array): Checkpoint {
  try {
    return checkpointOf(bytes);
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    throw new DamagedCheckpoint(path, undefined, `it is damaged. ${error.message}`);
  }
}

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

export function jobFoldersIn(root: string): string[] {
  return namesIn(root).filter((name) => JOB.test(name));
}

export function latestBelow(root: string): string | undefined {
  return latestFirst(jobFoldersIn(root).flatMap((job) => checkpointsIn(join(root, job)))).at(0);
}

/** The latest comes first. */
export function checkpointsIn(folder: string): string[] {
  const names = namesIn(folder).filter((name) => CHECKPOINT.test(name));
  return latestFirst(names.map((name) => join(folder, name)));
}

function latestFirst(paths: string[]): string[] {
  return paths.sort((a, b) => idOf(b) - idOf(a));
}

export function idOf(path: string): number {
  return Number(CHECKPOINT.exec(basename(path))?.[1]);
}

export function namesIn(folder: string): string[] {
  return onFile(folder, () => readdirSync(folder));
}

/** One spelling for a place, through whichever links it is reached. */
export function realPathOf(path: string): string {
  const { dev, ino } = onFile(path, () => statSync(path));
  try {
    // A link such as /proc/PID/root leads somewhere else than it says.
    const real = realpathSync(path);
    const found = statSync(real);
    return found.dev === dev && found.ino === ino ? real : path;
  } catch {
    return path;
  }
}
