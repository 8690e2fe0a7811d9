import { NONE } from "../collections/columns.js";
import { JobError } from "../host.js";
import { IdTable } from "./id-table.js";

/** Says whose state is meant at this moment. An id stays valid while it is held. */
export interface Scope {
  readonly id: number;
  readonly ids: { hold(id: number): void; drop(id: number): void };
}

/** State that belongs to the key of the record or timer in hand. */
export class KeyScope implements Scope {
  readonly ids = new IdTable<unknown>();
  current = NONE;

  get id(): number {
    if (this.current !== NONE) return this.current;
    throw new JobError(
      "There is no current key here. Use keyed state and timers while handling a keyed record, " +
        "a timer or a window, and not in `open`, `close` or `processBroadcastElement`.",
    );
  }

  get key(): unknown {
    return this.ids.valueAt(this.id);
  }
}

/** State that belongs to one window of one key. Most windows have none, so they get no id. */
export class WindowScope implements Scope {
  readonly ids = new IdTable<null>();

  constructor(private readonly currentIdentity: () => string) {}

  get id(): number {
    return this.idOf(this.currentIdentity());
  }

  idOf(identity: string): number {
    return this.ids.find(identity) ?? this.ids.add(null, identity);
  }
}

/** State that belongs to the operator as a whole. */
export const OPERATOR_SCOPE: Scope = { id: 0, ids: { hold: () => {}, drop: () => {} } };
