/** Turns Java's TLS and SASL properties into the options of a connection. */
import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { onFile } from "../../../io/disk/file-error.js";
import type { PropertyReader } from "../specs/properties.js";
import { type KeyStore, readKeyStore } from "./key-stores.js";
import type { LineOptions, Login } from "./line.js";

/** Properties of a protocol that is not in use are accepted, as they are in Java. */
export function securityOptions(properties: PropertyReader): Pick<LineOptions, "tls" | "login"> {
  const protocols = ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] as const;
  const protocol = properties.choice("security.protocol", protocols) ?? "PLAINTEXT";
  const [usesTls, usesSasl] = [protocol.endsWith("SSL"), protocol.startsWith("SASL")];
  if (!usesTls) properties.accept("ssl.");
  if (!usesSasl) properties.accept("sasl.");
  return {
    tls: usesTls ? tlsOptions(properties) : undefined,
    login: usesSasl ? loginOf(properties) : undefined,
  };
}

function loginOf(properties: PropertyReader): Login {
  const mechanism = properties.choice("sasl.mechanism", [
    "PLAIN",
    "SCRAM-SHA-256",
    "SCRAM-SHA-512",
  ]);
  if (!mechanism) {
    throw properties.problem(
      "sasl.mechanism",
      "is missing, and its default, Kerberos, is not supported",
    );
  }
  // The login module's class only repeats the mechanism, under one of several shaded names.
  const entry = properties.text("sasl.jaas.config") ?? "";
  const options = new Map<string, string>();
  for (const [, name, ...forms] of entry.matchAll(JAAS_OPTION)) {
    options.set(name, (forms[0] ?? forms[1] ?? forms[2]).replace(/\\(.)/g, "$1"));
  }
  const [username, password] = [options.get("username"), options.get("password")];
  if (options.get("tokenauth") === "true") {
    throw properties.problem("sasl.jaas.config", "has a delegation token, which is not supported");
  }
  if (username !== undefined && password !== undefined) return { mechanism, username, password };
  throw properties.problem("sasl.jaas.config", 'must have username="..." and password="..."');
}

const JAAS_OPTION = /(\w+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;]+))/g;

function tlsOptions(properties: PropertyReader): TlsOptions {
  const trusted = storeOf(properties, "truststore");
  const own = storeOf(properties, "keystore");
  const key = properties.text("ssl.keystore.key") ?? own?.key;
  const checksName = properties.text("ssl.endpoint.identification.algorithm") !== "";
  const versions = (properties.text("ssl.enabled.protocols") || "TLSv1.2,TLSv1.3")
    .split(/\s*,\s*/)
    .filter((name) => name === "TLSv1.2" || name === "TLSv1.3")
    .sort();
  if (versions.length === 0)
    throw properties.problem("ssl.enabled.protocols", "must have TLSv1.2 or TLSv1.3");
  return {
    ca: asPem(properties.text("ssl.truststore.certificates")) ?? trusted?.certificates,
    cert: asPem(properties.text("ssl.keystore.certificate.chain")) ?? own?.certificates.join("\n"),
    key: key && unlocked(key, properties),
    minVersion: versions[0],
    maxVersion: versions.at(-1),
    ...(checksName ? {} : { checkServerIdentity: () => undefined }),
  };
}

function storeOf(
  properties: PropertyReader,
  kind: "truststore" | "keystore",
): KeyStore | undefined {
  // The first bytes tell the type, and Java's own default takes either of its two.
  properties.choice(`ssl.${kind}.type`, ["JKS", "PKCS12", "PEM"]);
  const password = properties.text(`ssl.${kind}.password`) ?? "";
  const keyPassword = properties.text("ssl.key.password") ?? password;
  const path = properties.text(`ssl.${kind}.location`);
  if (!path) return undefined;
  const bytes = onFile(path, () => readFileSync(path));
  try {
    return readKeyStore(bytes, password, kind === "keystore" ? keyPassword : null);
  } catch (error) {
    const reason = (error as Error).message;
    throw properties.problem(
      `ssl.${kind}.location`,
      `names ${path}, which cannot be read: ${reason}`,
    );
  }
}

function unlocked(key: string, properties: PropertyReader): string {
  try {
    const passphrase = properties.text("ssl.key.password") ?? "";
    return createPrivateKey({ key: asPem(key) as string, passphrase }).export({
      type: "pkcs8",
      format: "pem",
    }) as string;
  } catch {
    throw properties.problem(
      "ssl.key.password",
      "does not open the private key, or that is not in PEM",
    );
  }
}

/** Java takes PEM on one line, as a properties file leaves it. OpenSSL needs the line breaks. */
function asPem(text: string | undefined): string | undefined {
  return text?.replace(/\s*(-----(?:BEGIN|END) [A-Z0-9 ]+-----)\s*/g, "\n$1\n");
}
