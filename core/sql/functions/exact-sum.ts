const BYTES = new DataView(new ArrayBuffer(8));
/** A bigint below this converts to a finite double. */
const CONVERTIBLE = 2n ** 1000n;

/**
 * A sum of doubles that is rounded only when it is read. So a value that is taken out again leaves
 * no trace, even if it was huge, infinite or NaN.
 */
export class ExactSum {
  /** The finite values add up to `units * 2 ** exponent`. */
  #units = 0n;
  #exponent = 0;
  /** How many of the values are Infinity, and how many -Infinity. NaN counts as one of each. */
  #above = 0;
  #below = 0;

  /** A `sign` of -1 takes a value out. */
  add(value: number, sign: 1 | -1): void {
    if (!Number.isFinite(value)) {
      if (!(value < 0)) this.#above += sign;
      if (!(value > 0)) this.#below += sign;
    } else if (value !== 0) {
      BYTES.setFloat64(0, value);
      const exponent = Math.max((BYTES.getUint16(0) >> 4) & 0x7ff, 1) - 1075;
      if (exponent < this.#exponent) {
        this.#units <<= BigInt(this.#exponent - exponent);
        this.#exponent = exponent;
      }
      this.#units += BigInt((sign * value) / 2 ** exponent) << BigInt(exponent - this.#exponent);
    }
  }

  get value(): number {
    if (this.#above > 0) return this.#below > 0 ? Number.NaN : Number.POSITIVE_INFINITY;
    if (this.#below > 0) return Number.NEGATIVE_INFINITY;
    let [units, exponent] = [this.#units, this.#exponent];
    for (; units >= CONVERTIBLE || units <= -CONVERTIBLE; exponent += 500) {
      // The lowest bit says whether any were cut off, which decides a tie in the rounding.
      units = (units >> 500n) | (BigInt.asUintN(500, units) > 0n ? 1n : 0n);
    }
    return Number(units) * 2 ** exponent;
  }
}
