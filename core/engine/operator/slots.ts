import { IdPool } from "../../base/collections/columns.js";
import { Op } from "../protocol/protocol.js";
import type { OperatorContext } from "./operator.js";

/** Numbers the places in a host's store, and has the host make room before one is used. */
export class Slots extends IdPool {
  readonly #context: OperatorContext;
  #reserved = 0;

  constructor(context: OperatorContext) {
    super();
    this.#context = context;
  }

  override take(): number {
    const slot = super.take();
    if (slot === this.#reserved) {
      this.#reserved = Math.max(16, Math.ceil(this.#reserved * 1.5));
      this.#context.job.commands.command(Op.Reserve, this.#context.stage).int(this.#reserved);
    }
    return slot;
  }
}
