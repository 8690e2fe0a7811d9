/** Gives the tests of a file one broker, and Kafka's Java client to look at it with. */
import { afterAll, beforeAll } from "vitest";
import { Broker, type BrokerOptions, classPath, type Settings } from "./broker.js";
import { Peer, type PeerMessage } from "./peer.js";

/** A topic's settings. By default, a broker refuses a timestamp that is over an hour ahead. */
export const ANY_TIME = { "message.timestamp.after.max.ms": String(2n ** 63n - 1n) };

export class TestCluster {
  broker!: Broker;
  peer!: Peer;
  #topics = 0;

  /** `prepare` may put files that the broker needs into its folder. */
  constructor(prepare?: (folder: string) => Promise<BrokerOptions>) {
    beforeAll(async () => {
      this.broker = new Broker();
      await this.broker.format(await prepare?.(this.broker.folder));
      this.peer = new Peer(await classPath(), this.broker.address);
      await this.broker.start();
    });
    afterAll(async () => {
      this.peer?.close();
      await this.broker?.stop();
    });
  }

  get address(): string {
    return this.broker.address;
  }

  /** Makes a topic with a new name. */
  async topic(
    messages: readonly (string | PeerMessage)[] = [],
    partitions = 1,
    settings: Settings = {},
  ): Promise<string> {
    const name = `topic-${++this.#topics}`;
    await this.broker.createTopic(name, partitions, settings);
    if (messages.length > 0) await this.peer.send(name, messages);
    return name;
  }
}
