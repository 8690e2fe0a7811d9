/** Sorts the client's errors into those that may pass and those that will not, and words them. */
import { JobError } from "../../../base/errors.js";
import { ProtocolError, protocolErrorsCodesById } from "./library.js";

type Link = Error & {
  code?: string;
  apiId?: string;
  canRetry?: boolean;
  errors?: unknown[];
  serverErrorMessage?: string;
};

/** The broker could not be reached, or went away. */
export class Unreachable extends Error {
  constructor(
    readonly address: string,
    cause: unknown,
  ) {
    super(reasonOf(cause), { cause });
  }
}

/** The broker has no version of a request that we speak. */
export class MissingRequest extends JobError {}

/** The error and its causes, outermost first. */
function chainOf(error: unknown): Link[] {
  if (!(error instanceof Error)) return [];
  return [error, ...chainOf(error.cause ?? (error as Link).errors?.[0])];
}

/** Kafka's name for what the broker answered, such as "PRODUCER_FENCED". */
export function kafkaCodeOf(error: unknown): string | undefined {
  return chainOf(error).find((link) => link.apiId)?.apiId;
}

export function mayPass(error: unknown): boolean {
  if (error instanceof Unreachable) return true;
  return error instanceof ProtocolError && (error as Link).canRetry === true;
}

const SOCKET_REASONS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ENOTFOUND: "there is no such host",
  EAI_AGAIN: "the host's name cannot be looked up",
  ECONNRESET: "it closed the connection",
  EPIPE: "it closed the connection",
};

export function reasonOf(error: unknown): string {
  const chain = chainOf(error);
  const root = chain.at(-1);
  if (!root) return String(error);
  if (root.message.startsWith("Connection closed")) return SOCKET_REASONS.ECONNRESET;
  const text = SOCKET_REASONS[root.code ?? ""] ?? root.serverErrorMessage ?? root.message;
  const reason = text.trim().replace(/\.$/, "");
  return root.apiId ? `${reason} (${root.apiId})` : reason;
}

/** The connection broke, or the broker did not answer in time. */
export function isCutOff(error: unknown): boolean {
  return chainOf(error).some(({ code }) => code === "PLT_KFK_NETWORK");
}

/** Trying again does not help against a wrong certificate. */
export function connectionFailure(address: string, error: unknown): Error {
  if (error instanceof JobError) return error;
  const codes = chainOf(error).map(({ code }) => String(code));
  const isTls = codes.some((code) => /^ERR_(TLS|SSL|OSSL)_|CERT|^UNABLE_TO_/.test(code));
  if (isTls) return new JobError(`TLS with Kafka at ${address} failed: ${reasonOf(error)}.`);
  return new Unreachable(address, error);
}

/** Nor does it against wrong credentials. */
export function loginFailure(address: string, error: unknown): unknown {
  if (isCutOff(error)) return error;
  const own = chainOf(error).find((link) => link instanceof JobError);
  return own ?? new JobError(`Kafka at ${address} refused the login: ${reasonOf(error)}.`);
}

export function errorOf(errorCode: number, message?: string | null): Error {
  if (errorCode in protocolErrorsCodesById) return new ProtocolError(errorCode, message);
  return new ProtocolError("UNKNOWN_SERVER_ERROR", message ?? `it gave the code ${errorCode}`);
}

export function checkCode(errorCode: number, message?: string | null): void {
  if (errorCode !== 0) throw errorOf(errorCode, message);
}

/** `task` completes "Kafka could not". */
export function worded(error: unknown, task: string): unknown {
  if (error instanceof JobError || !(error instanceof Unreachable || kafkaCodeOf(error)))
    return error;
  const reason =
    error instanceof Unreachable
      ? `${error.address} is out of reach, as ${error.message}`
      : reasonOf(error);
  return new JobError(`Kafka could not ${task}: ${reason}.`, { cause: error });
}
