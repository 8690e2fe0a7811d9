import { brief } from "../../base/operator-error.js";
import { JobError } from "../../engine/index.js";

/** Names a side output, and gives the type of its records. Tags with one id are the same tag. */
export class OutputTag<T> {
  /** Only for the type checker. */
  declare protected readonly recordType: (record: T) => T;

  constructor(readonly id: string) {
    if (typeof id !== "string" || id === "") {
      throw new JobError(`An output tag's id is ${brief(id)}. Give it a name, such as "late".`);
    }
  }
}
