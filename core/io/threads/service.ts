/** The contract for what runs on a background thread. */

/** A service's way back to the thread that started it. */
export interface Caller<Event> {
  post(event: Event, transfer?: ArrayBuffer[]): void;
  note(text: string): void;
  /** Ends the thread. The caller gets the error. */
  fail(error: unknown): void;
}

export interface Service<Order> {
  obey(order: Order): void;
  /** The thread ends when this is done, or takes too long. */
  close(): Promise<void>;
}
