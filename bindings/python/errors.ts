/** The script ended with an uncaught exception. `message` is the exception's own. */
export class PythonError extends Error {
  override readonly name = "PythonError";
  /** The exception's class as a traceback names it: `"KeyError"`, `"ebbtide.JobError"`. */
  readonly type: string;
  /** What Python prints for it. For an error in a job, that names the operator and the record. */
  readonly traceback: string;

  /** Takes the three fields, so that a test can make one. */
  constructor(raised: { type: string; message: string; traceback: string }) {
    super(raised.message);
    this.type = raised.type;
    this.traceback = raised.traceback;
  }
}

/**
 * The script failed without an exception: it exited with a status other than 0, could not be
 * opened, crashed or was killed. `message` includes the end of its standard error.
 */
export class PythonExitError extends Error {
  override readonly name = "PythonExitError";
  /** The exit status as a shell reports it, which is 128 + N after signal N. */
  readonly status: number;

  /** Takes the status and the end of standard error, so that a test can make one. */
  constructor(status: number, stderr = "") {
    super(`The script exited with status ${status}.\n${stderr}`.trimEnd());
    this.status = status;
  }
}
