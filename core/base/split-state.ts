/** How one partition of a source stands. */
export enum SplitState {
  CaughtUp,
  /** It has records that are not read yet, or may have. */
  Behind,
  Ended,
}
