/**
 * A line to one broker, for one request at a time. It connects when it is needed, agrees with the
 * broker on each request's version, and logs in.
 */
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { callbackify } from "node:util";
import { JobError } from "../../../base/errors.js";
import type { Address } from "../specs/properties.js";
import {
  checkCode,
  connectionFailure,
  isCutOff,
  loginFailure,
  MissingRequest,
} from "./failures.js";
import { Connection, type Reader, saslPlain, saslScramSha, Writer } from "./library.js";
import {
  API_VERSIONS,
  type Request,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
  type VersionRange,
} from "./requests.js";

export interface Login {
  readonly mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
  readonly username: string;
  readonly password: string;
}

export interface LineOptions {
  readonly clientId: string;
  readonly requestTimeout: number;
  readonly tls?: TlsOptions;
  readonly login?: Login;
}

export class Line {
  readonly #broker: Address;
  readonly #options: LineOptions;
  #connection: Connection | undefined;
  /** What the broker speaks, by the key of the request. */
  #ranges = new Map<number, VersionRange>();
  #renewalTime = Number.POSITIVE_INFINITY;
  #lastRequest: Promise<unknown> = Promise.resolve();

  constructor(broker: Address, options: LineOptions) {
    this.#broker = broker;
    this.#options = options;
  }

  ask<Body, Reply>(request: Request<Body, Reply>, body: Body): Promise<Reply> {
    const reply = this.#lastRequest.then(async () => {
      if (!this.#connection?.isConnected() || Date.now() >= this.#renewalTime) await this.#open();
      return this.#send(request, body).catch((error) => {
        throw isCutOff(error) ? this.#hangUp(error) : error;
      });
    });
    this.#lastRequest = reply.catch(() => {});
    return reply;
  }

  async #open(): Promise<void> {
    const { clientId, requestTimeout, tls, login } = this.#options;
    const { host, port } = this.#broker;
    this.#connection?.socket.destroy();
    const isNamed = !/^[\d.]+$|:/.test(host);
    this.#connection = new Connection(clientId, { requestTimeout, tls, tlsServerName: isNamed });
    // The request under way fails too, and tells of it.
    this.#connection.on("error", () => {});
    try {
      await this.#connection.connect(host, port);
      const { errorCode, ranges } = await this.#send(API_VERSIONS, {}, API_VERSIONS.newest);
      checkCode(errorCode);
      this.#ranges = new Map(ranges.map((range) => [range.key, range]));
      if (login) await this.#logIn(login);
    } catch (error) {
      throw this.#hangUp(error);
    }
  }

  #hangUp(error: unknown): Error {
    this.#connection?.socket?.destroy();
    this.#connection = undefined;
    return connectionFailure(shown(this.#broker), error);
  }

  /**
   * A broker with `connections.max.reauth.ms` ends each login's session. Halfway there, the next
   * request gets a new connection. That works for any lifetime, whereas a broker refuses to renew a
   * login in place more than once a second.
   */
  async #logIn({ mechanism, username, password }: Login): Promise<void> {
    const start = Date.now();
    const exchange = callbackify(async (_: Connection, authBytes: Buffer) => {
      const reply = await this.#send(SASL_AUTHENTICATE, { authBytes });
      checkCode(reply.errorCode, reply.errorMessage);
      return reply;
    }) as Parameters<typeof saslPlain.authenticate>[0];
    const connection = this.#connection as Connection;
    const hash = mechanism === "SCRAM-SHA-256" ? "SHA-256" : "SHA-512";
    try {
      checkCode((await this.#send(SASL_HANDSHAKE, { mechanism })).errorCode);
      const { sessionLifetimeMs } = await (mechanism === "PLAIN"
        ? saslPlain.authenticate(exchange, connection, username, password)
        : saslScramSha.authenticate(exchange, connection, hash, username, password));
      this.#renewalTime = start + (Number(sessionLifetimeMs) || Number.POSITIVE_INFINITY) / 2;
    } catch (error) {
      throw loginFailure(shown(this.#broker), error);
    }
  }

  /** The newest that both sides speak. */
  #versionOf({ name, key, oldest, newest }: Request<unknown, unknown>): number {
    const theirs = this.#ranges.get(key);
    if (theirs && theirs.oldest <= newest && theirs.newest >= oldest) {
      return Math.min(newest, theirs.newest);
    }
    const has = theirs ? `versions ${theirs.oldest} to ${theirs.newest}` : "no version";
    const isNewer = theirs && theirs.oldest > newest;
    throw new MissingRequest(
      `Kafka at ${shown(this.#broker)} has ${has} of the request ${name}, and Ebbtide needs one ` +
        `from ${oldest} to ${newest}. Use ${isNewer ? "a later Ebbtide" : "Kafka 2.4 or later"}.`,
    );
  }

  #send<Body, Reply>(request: Request<Body, Reply>, body: Body, agreed?: number): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const number = agreed ?? this.#versionOf(request);
      const isFlexible = number >= (request.firstFlexible ?? Number.POSITIVE_INFINITY);
      const writer = Writer.create();
      request.body.write(writer, body, { number, isFlexible });
      const parse = (_id: number, _key: number, _version: number, reader: Reader) => {
        try {
          return request.reply.read(reader, { number, isFlexible });
        } catch (cause) {
          const problem = `sent a reply to ${request.name}, version ${number}, that cannot be read`;
          throw new JobError(`Kafka at ${shown(this.#broker)} ${problem}.`, { cause });
        }
      };
      (this.#connection as Connection).send(
        request.key,
        number,
        () => writer,
        parse,
        isFlexible,
        isFlexible,
        (error, reply) => (error ? reject(error) : resolve(reply as Reply)),
      );
    });
  }
}

export function shown({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}
