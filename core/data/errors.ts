import { JobError } from "../base/errors.js";

/** A mistake that shows before any row is read. The planner adds the line and column. */
export class SqlTypeError extends JobError {}

/** A value that an expression cannot work on, such as a divisor of zero. */
export class SqlValueError extends JobError {}
