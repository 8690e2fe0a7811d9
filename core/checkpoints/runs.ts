/**
 * A program may run several jobs with one checkpoint folder. Each checkpoint lists the jobs of that
 * run so far, and after a restart each job finds its own in the list: by its name, then by its turn.
 */
import { JobError } from "../errors.js";

export interface JobInRun {
  /** Empty for a job that has none. */
  name: string;
  /** The name of the folder that has its checkpoints. */
  folder: string;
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
  /** Equal for two jobs of one process that look like the same job, started again. */
  readonly signature: string | null;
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
export interface Execution extends Pick<StartingJob, "signature" | "isResumable"> {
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
  const isAlone = job.position === null;
  const lastThat = (status: Execution["status"], mustBeAlike: boolean) =>
    named.findLast((each) => {
      const execution = executionOf(each);
      const isAlike = job.signature !== null && execution?.signature === job.signature;
      return execution?.status === status && (isAlike || !mustBeAlike);
    });
  // A script that runs a finished job again means to, so only a job on its own finds itself finished.
  return (
    lastThat("interrupted", !isAlone) ??
    unclaimed.find(({ position }) => position === job.position) ??
    unclaimed.at(0) ??
    (isAlone ? lastThat("finished", true) : undefined)
  );
}

/**
 * For a job whose name is not in the list. It is new if the run had not come so far, and has been
 * renamed if the run had one job, which was still running. Anything else could be either.
 */
export function renamedSelfOf(
  job: StartingJob,
  jobs: readonly JobInRun[],
  executionOf: Executions,
): JobInRun | undefined {
  const isClaimed = (each: JobInRun) => {
    const status = executionOf(each)?.status;
    return status !== undefined && (status !== "interrupted" || job.position !== null);
  };
  const next = jobs.at(jobs.findLastIndex(isClaimed) + 1);
  if (!next || job.isBatch) return undefined;
  if (jobs.length === 1 && !next.isFinished) return next;
  if (job.mayDropState) return undefined;
  throw new JobError(
    `The run that is restored went on with ${titleOf(next)}, but this is ${titleOf(job)}. Give ` +
      "the job its earlier name, or allow unclaimed state to be dropped, which starts it anew.",
  );
}

export function titleOf({ name }: { readonly name: string }): string {
  return name === "" ? "a job with no name" : `the job "${name}"`;
}

/** As in Flink, a job is named after the tables that it writes. */
export function insertName(tables: readonly string[]): string {
  return tables.length === 0 ? "" : `insert-into_${tables.toSorted()}`;
}
