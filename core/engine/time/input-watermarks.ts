import { MIN_TIME, type Millis } from "../../base/time/timestamps.js";

interface Channel {
  watermark: Millis;
  idle: boolean;
}

/** The watermark over united streams, as Flink's StatusWatermarkValve keeps it. */
class Valve implements Channel {
  watermark = MIN_TIME;
  idle = false;
  readonly channels: Channel[] = [];

  advance(channel: Channel, watermark: Millis): void {
    if (channel.idle || watermark <= channel.watermark) return;
    channel.watermark = watermark;
    this.#followSlowest();
  }

  setIdle(channel: Channel, idle: boolean): void {
    if (channel.idle === idle) return;
    channel.idle = idle;
    this.idle = this.channels.every((each) => each.idle);
    if (!idle || channel.watermark !== this.watermark) return;
    if (this.idle) this.watermark = Math.max(...this.channels.map((each) => each.watermark));
    else this.#followSlowest();
  }

  /** A channel that woke up behind the watermark counts again once it has caught up. */
  #followSlowest(): void {
    let slowest = Number.POSITIVE_INFINITY;
    for (const { idle, watermark } of this.channels) {
      if (!idle && watermark >= this.watermark) slowest = Math.min(slowest, watermark);
    }
    if (slowest !== Number.POSITIVE_INFINITY) this.watermark = slowest;
  }
}

/**
 * An operator's watermark: the least of its active inputs, and never falling. Each side has a valve
 * over its united streams; the sides combine as in Flink's CombinedWatermarkStatus.
 */
export class InputWatermarks {
  watermark: Millis = MIN_TIME;
  idle = false;
  readonly #valves: Valve[] = [];
  readonly #inputs: { valve: Valve; channel: Channel }[];

  /** `sides` says for each input which side of the operator it feeds. */
  constructor(sides: readonly number[]) {
    this.#inputs = sides.map((side) => {
      this.#valves[side] ??= new Valve();
      const channel = { watermark: MIN_TIME, idle: false };
      this.#valves[side].channels.push(channel);
      return { valve: this.#valves[side], channel };
    });
  }

  advance(input: number, watermark: Millis): void {
    const { valve, channel } = this.#inputs[input];
    valve.advance(channel, watermark);
    this.#combine();
  }

  setIdle(input: number, idle: boolean): void {
    const { valve, channel } = this.#inputs[input];
    valve.setIdle(channel, idle);
    // A valve's last jump arrives before its idleness does.
    this.#combine(valve);
    this.#combine();
    this.idle = this.#valves.every((each) => each.idle);
  }

  #combine(stillCounted?: Valve): void {
    let slowest = Number.POSITIVE_INFINITY;
    for (const valve of this.#valves) {
      if (!valve.idle || valve === stillCounted) slowest = Math.min(slowest, valve.watermark);
    }
    if (slowest !== Number.POSITIVE_INFINITY) this.watermark = Math.max(this.watermark, slowest);
  }
}
