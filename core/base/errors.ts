/**
 * A mistake in a job or its data, in words for its author. API names stand in backticks and in
 * camelCase, so that a host can respell them for its language.
 */
export class JobError extends Error {
  override readonly name: string = "JobError";
}

/** A {@link JobError} that one record of the current batch caused. */
export class RecordError extends JobError {
  constructor(
    message: string,
    /** The record's place in its batch. */
    readonly record: number,
  ) {
    super(message);
  }
}
