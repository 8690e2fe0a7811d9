import type { Command } from "../../engine/index.js";

/** Milliseconds for which a job may keep the event loop to itself. */
const TURN = 10;
const FIRST_SLICE = 1;
const LARGEST_SLICE = 1024;
const OPS_PER_STAGE = 64;

/** Cuts long commands into slices, sized by how slow each function has proved to be. */
export class Pacer {
  readonly #slices: Int32Array;
  #turnStarted = performance.now();

  constructor(stages: number) {
    this.#slices = new Int32Array(stages * OPS_PER_STAGE).fill(FIRST_SLICE);
  }

  get isTurnOver(): boolean {
    return performance.now() - this.#turnStarted >= TURN;
  }

  startTurn(): void {
    this.#turnStarted = performance.now();
  }

  sliceOf({ stage, op }: Command): number {
    return this.#slices[stage * OPS_PER_STAGE + op];
  }

  startOver({ stage, op }: Command): void {
    this.#slices[stage * OPS_PER_STAGE + op] = FIRST_SLICE;
  }

  /** Learns from `rows` rows that began at `started`, by `performance.now`. */
  observe({ stage, op }: Command, rows: number, started: number): void {
    const index = stage * OPS_PER_STAGE + op;
    const fitting = Math.ceil((rows * TURN) / 2 / (performance.now() - started + 1e-6));
    this.#slices[index] = Math.max(1, Math.min(fitting, 2 * this.#slices[index], LARGEST_SLICE));
  }
}
