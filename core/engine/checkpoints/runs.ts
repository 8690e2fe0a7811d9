/**
 * A program may run several jobs with one checkpoint folder. Each checkpoint lists the jobs of that
 * run so far, and after a restart each job finds its own in the list: by its name, then by its turn.
 */
import { JobError } from "../../base/errors.js";
import type { Checkpoint } from "./format.js";
import { digestOf } from "./matching.js";

export interface JobInRun {
  /** Empty for a job that has none. */
  name: string;
  /** The name of the folder that has its checkpoints. */
  folder: string;
  /** A digest of its `outline`. */
  mark: string;
  isBatch: boolean;
  /** How many jobs its script had started before it, counting those with another folder or none. */
  position: number;
  /** It has committed its last output, and will never read again. */
  isFinished: boolean;
}

export interface Run {
  /** A restore carries it on, so it tells this run's checkpoints from those of an older one. */
  readonly id: string;
  readonly jobs: JobInRun[];
}

/** What a checkpoint holds of its run. `index` is that of its own job. */
export interface SavedRun extends Run {
  readonly index: number;
}

/** What a host knows of a job that is about to start. */
export interface StartingJob {
  readonly name: string;
  /** Its steps, sources and sinks. It may change between runs, so it only decides among namesakes. */
  readonly outline: string;
  /** Equal for two jobs of one process that look like the same job, started again. */
  readonly signature: string | null;
  /** How many jobs its environment had made before. An environment's next job is another job. */
  readonly turn: number;
  /** Counts the scripts that this process has been told to restore. */
  readonly script: number;
  /** Set if the whole script is restored, or none of it. Null if the job asks for itself. */
  readonly position: number | null;
  /** Its only checkpoint has no state, and says that it has finished. */
  readonly isBatch: boolean;
  /** It needs its state even after its end, as when more records may come. */
  readonly isResumable: boolean;
  /** A job that finds only other jobs' checkpoints may start from the beginning. */
  readonly mayDropState: boolean;
}

/** How a job has fared in this process. */
export interface Execution extends Pick<StartingJob, "signature" | "turn" | "isResumable"> {
  status: "running" | "interrupted" | "finished";
}

type Executions = (job: JobInRun) => Execution | undefined;

/** The job in the list that a starting one carries on, or takes the place of. */
export function earlierSelfOf(
  job: StartingJob,
  jobs: readonly JobInRun[],
  executionOf: Executions,
): JobInRun | undefined {
  const named = jobs.filter(({ name }) => name === job.name);
  const unclaimed = named.filter((each) => !executionOf(each));
  const mark = digestOf(job.outline);
  const isAlone = job.position === null;
  const lastThat = (test: (execution: Execution) => boolean) =>
    named.findLast((each) => {
      const execution = executionOf(each);
      return execution && test(execution);
    });
  // A job that asks for itself may have been mended. A script only gets back the very job it retries.
  const retried = lastThat((it) => it.status === "interrupted" && (isAlone || isAlike(job, it)));
  // A script that runs a finished job again means to.
  const repeated = lastThat(
    (it) => isAlone && it.status === "finished" && isAlike(job, it) && it.turn === job.turn,
  );
  return retried ?? unclaimed.find((each) => each.mark === mark) ?? unclaimed.at(0) ?? repeated;
}

export function isAlike(job: StartingJob, { signature }: Execution): boolean {
  return signature !== null && signature === job.signature;
}

/** How a job that starts is listed. */
export function entryOf(job: Omit<StartingJob, "mayDropState">, folder: string): JobInRun {
  const { name, outline, isBatch, position } = job;
  const mark = digestOf(outline);
  return { name, folder, mark, isBatch, position: position ?? 0, isFinished: false };
}

/**
 * For a job whose name is not in the list. It is new if the run had not come so far, and has been
 * renamed if the run had one job, which was still running. Anything else could be either.
 */
export function renamedSelfOf(
  job: StartingJob,
  jobs: readonly JobInRun[],
  executionOf: Executions,
  hasEnded: boolean,
): JobInRun | undefined {
  const next = jobs.at(jobs.findLastIndex(executionOf) + 1);
  if (!next || job.isBatch) return undefined;
  if (jobs.length === 1 && !next.isFinished && !hasEnded) return next;
  if (job.mayDropState) return undefined;
  throw new JobError(
    `The run that is restored went on with ${titleOf(next)}, but this is ${titleOf(job)}. Give ` +
      "the job its earlier name, or allow unclaimed state to be dropped, which starts it anew.",
  );
}

export function titleOf({ name }: { readonly name: string }): string {
  return name === "" ? "a job with no name" : `the job "${name}"`;
}

const INSERT = "insert-into_";

/** As in Flink, a job is named after the tables that it writes. */
export function insertName(tables: readonly string[]): string {
  return tables.length === 0 ? "" : INSERT + tables.toSorted();
}

/** A checkpoint of the first release has no list of jobs, but an insert's names its tables. */
export function checkIsOfInsert(job: StartingJob, { language, operators }: Checkpoint): void {
  if (!job.name.startsWith(INSERT) || language !== "TypeScript" || job.mayDropState) return;
  const tables = job.name.slice(INSERT.length).split(",");
  if (operators.some(({ name }) => tables.includes(name))) return;
  throw new JobError(
    `The checkpoint is of a job that did not write ${tables.join(" or ")}, and does not say which ` +
      "jobs had finished. Take those out of the script for one run, or if the table was renamed, " +
      "allow unclaimed state to be dropped.",
  );
}
