/** Makes a broker look older than it is. It shares no code with our client, which it judges. */
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { expect, onTestFinished } from "vitest";

const KEYS = {
  Produce: 0,
  Fetch: 1,
  ListOffsets: 2,
  Metadata: 3,
  OffsetCommit: 8,
  OffsetFetch: 9,
  FindCoordinator: 10,
  SaslHandshake: 17,
  ApiVersions: 18,
  InitProducerId: 22,
  AddPartitionsToTxn: 24,
  EndTxn: 26,
  SaslAuthenticate: 36,
  ListTransactions: 66,
};
type Name = keyof typeof KEYS;

/** The newest version of each request. The broker seems not to have those that are left out. */
export type Versions = Partial<Record<Name, number>>;

export const KAFKA_2_4: Versions = {
  Produce: 8,
  Fetch: 11,
  ListOffsets: 5,
  Metadata: 9,
  OffsetCommit: 8,
  OffsetFetch: 6,
  FindCoordinator: 3,
  SaslHandshake: 1,
  ApiVersions: 3,
  InitProducerId: 2,
  AddPartitionsToTxn: 1,
  EndTxn: 1,
  SaslAuthenticate: 1,
};

const HOST = "127.0.0.1";

/** Lasts for one test, which fails if a request is newer than `versions` allow. */
export async function olderBroker(broker: string, versions: Versions) {
  const brokerPort = Number(broker.split(":")[1]);
  const used: Versions = {};
  const refused: string[] = [];
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: HOST, port: brokerPort, noDelay: true });
    const asked: (Name | undefined)[] = [];
    relay(client, upstream, (request) => {
      const [name, version] = [nameOf(request.readInt16BE(0)), request.readInt16BE(2)];
      asked.push(name);
      if (name && version <= (versions[name] ?? -1)) {
        used[name] = version;
      } else {
        refused.push(`${name} ${version}`);
        client.destroy();
      }
      return request;
    });
    relay(upstream, client, (reply) => {
      const name = asked.shift();
      if (name === "ApiVersions") return lowered(reply, versions);
      const namesBrokers = name === "Metadata" || name === "FindCoordinator";
      const at = namesBrokers ? reply.indexOf(addressBytes(brokerPort)) : -1;
      if (at >= 0) addressBytes(port).copy(reply, at);
      return reply;
    });
  });
  await once(server.listen(0, HOST), "listening");
  const { port } = server.address() as AddressInfo;
  onTestFinished(() => {
    server.close();
    expect(refused).toEqual([]);
  });
  return { address: `${HOST}:${port}`, used };
}

function nameOf(key: number): Name | undefined {
  return (Object.keys(KEYS) as Name[]).find((name) => KEYS[name] === key);
}

/** Passes on each frame, which is behind its length. */
function relay(from: Socket, to: Socket, change: (frame: Buffer) => Buffer): void {
  let held = Buffer.alloc(0);
  from.on("error", () => {}).on("close", () => to.end());
  from.on("data", (chunk) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readInt32BE(0)) {
      const end = 4 + held.readInt32BE(0);
      const frame = change(held.subarray(4, end));
      to.write(Buffer.concat([int32(frame.length), frame]));
      held = held.subarray(end);
    }
  });
}

/** A reply of version 0 has a correlation id, an error code, a count, and three shorts for each. */
function lowered(reply: Buffer, versions: Versions): Buffer {
  const ranges: Buffer[] = [];
  for (let at = 10; at < reply.length; at += 6) {
    const range = reply.subarray(at, at + 6);
    const newest = versions[nameOf(range.readInt16BE(0)) as Name];
    if (newest === undefined) continue;
    range.writeInt16BE(Math.min(newest, range.readInt16BE(2)), 2);
    range.writeInt16BE(Math.min(newest, range.readInt16BE(4)), 4);
    ranges.push(range);
  }
  return Buffer.concat([reply.subarray(0, 6), int32(ranges.length), ...ranges]);
}

function addressBytes(port: number): Buffer {
  return Buffer.concat([Buffer.from(HOST), int32(port)]);
}

function int32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}
