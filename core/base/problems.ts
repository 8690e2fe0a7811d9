/**
 * What is wrong with one row, which may be skipped. It is not an `Error`: a stack trace for each
 * skipped row would cost more than reading it.
 */
export class BadRow {
  constructor(
    readonly cause: string,
    /** The column or field. */
    readonly field = "",
  ) {}

  get message(): string {
    return this.field ? `in ${shown(this.field)}, ${this.cause}` : this.cause;
  }
}

/** A good value that can be read in two ways. Skipping it would lose data, so it never is. */
export class AmbiguousValue extends BadRow {}

/** What is wrong with a whole input, so that skipping a row would not help. */
export class BadInput extends Error {
  constructor(
    cause: string,
    /** Left out, it is the line of the row in hand. */
    readonly line?: number,
  ) {
    super(cause);
  }
}

/** Says of a bad value which field it was in. Anything else passes unchanged. */
export function within(field: string, problem: unknown): unknown {
  if (!(problem instanceof BadRow)) return problem;
  const Kind = problem instanceof AmbiguousValue ? AmbiguousValue : BadRow;
  return new Kind(problem.cause, problem.field ? `${field}.${problem.field}` : field);
}

/** Text for a message: quoted, on one line and never long. */
export function shown(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function misfit(text: string, expected: string): BadRow {
  return new BadRow(`${shown(text)} is not ${expected}.`);
}
