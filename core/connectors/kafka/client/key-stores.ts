/** Reads Java's key and trust stores, which Node cannot: JKS, and PKCS #12 with or without a key. */
import {
  createDecipheriv,
  createHash,
  createPrivateKey,
  pbkdf2Sync,
  X509Certificate,
} from "node:crypto";

/** In PEM. With a key, its own certificate comes first. */
export interface KeyStore {
  readonly certificates: string[];
  readonly key?: string;
}

const JKS_MAGIC = 0xfeedfeed;
const WRONG_PASSWORD = "the password is wrong";

/** With no `keyPassword`, only the certificates are wanted. */
export function readKeyStore(
  bytes: Buffer,
  password: string,
  keyPassword: string | null,
): KeyStore {
  const text = bytes.toString("latin1");
  if (text.includes("-----BEGIN ")) {
    const certificates =
      text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
    return {
      certificates,
      key: /-----BEGIN [A-Z ]*PRIVATE KEY-----.+PRIVATE KEY-----/s.exec(text)?.[0],
    };
  }
  const isJks = bytes.length > 4 && bytes.readUInt32BE(0) === JKS_MAGIC;
  if (!isJks && bytes[0] !== SEQUENCE) throw new Error("it is not JKS, PKCS #12 or PEM");
  const found = isJks ? readJks(bytes, keyPassword) : readPkcs12(bytes, password, keyPassword);
  const certificates = found.certificates.map((der) => new X509Certificate(der));
  if (!found.key) return { certificates: certificates.map(String) };
  const key = createPrivateKey({ key: found.key, format: "der", type: "pkcs8" });
  certificates.sort((a, b) => Number(b.checkPrivateKey(key)) - Number(a.checkPrivateKey(key)));
  return {
    certificates: certificates.map(String),
    key: key.export({ type: "pkcs8", format: "pem" }) as string,
  };
}

/** In DER. */
interface Entries {
  readonly certificates: Buffer[];
  key?: Buffer;
}

function readJks(bytes: Buffer, keyPassword: string | null): Entries {
  const PRIVATE_KEY = 1;
  let at = 8;
  const take = (length: number) => {
    at += length;
    return bytes.subarray(at - length, at);
  };
  const integer = () => take(4).readUInt32BE();
  const skipText = () => take(take(2).readUInt16BE());
  const entries: Entries = { certificates: [] };
  for (let left = integer(); left > 0; left--) {
    const hasKey = integer() === PRIVATE_KEY;
    skipText();
    take(8);
    const lockedKey = hasKey ? take(integer()) : null;
    if (lockedKey && keyPassword !== null) entries.key ??= unlockJksKey(lockedKey, keyPassword);
    for (let count = hasKey ? integer() : 1; count > 0; count--) {
      skipText();
      entries.certificates.push(take(integer()));
    }
  }
  return entries;
}

/** A salt, the key mixed with a chain of SHA-1 digests of the password, and a digest to check. */
function unlockJksKey(locked: Buffer, password: string): Buffer {
  const DIGEST = 20;
  const [, data] = partsOf(partsOf(locked)[0]);
  const secret = Buffer.from(password, "utf16le").swap16();
  const digestOf = (more: Buffer) => createHash("sha1").update(secret).update(more).digest();
  const key = Buffer.from(data.subarray(DIGEST, -DIGEST));
  let pad = data.subarray(0, DIGEST);
  for (let i = 0; i < key.length; i++) {
    if (i % DIGEST === 0) pad = digestOf(pad);
    key[i] ^= pad[i % DIGEST];
  }
  if (!digestOf(key).equals(data.subarray(-DIGEST))) throw new Error(WRONG_PASSWORD);
  return key;
}

const SEQUENCE = 0x30;

/** The contents of each DER value in these bytes. */
function partsOf(bytes: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes[at + 1];
    const extra = first > 0x7f ? first & 0x7f : 0;
    const length = first > 0x7f ? bytes.readUIntBE(at + 2, extra) : first;
    at += 2 + extra + length;
    parts.push(bytes.subarray(at - length, at));
  }
  return parts;
}

/** Goes into the first value, so many times. */
function inside(bytes: Buffer, levels: number): Buffer {
  return levels === 0 ? bytes : inside(partsOf(bytes)[0], levels - 1);
}

/** Object identifiers, as the hexadecimal of their contents. */
const PLAIN_DATA = "2a864886f70d010701";
const LOCKED_KEY_BAG = "2a864886f70d010c0a0102";
const CERTIFICATE_BAG = "2a864886f70d010c0a0103";
const PBES2 = "2a864886f70d01050d";
const DIGESTS: Record<string, string> = {
  "2a864886f70d0209": "sha256",
  "2a864886f70d020b": "sha512",
};
const AES_BITS: Record<string, number> = { "608648016503040102": 128, "60864801650304012a": 256 };

function readPkcs12(bytes: Buffer, password: string, keyPassword: string | null): Entries {
  const [, contents] = partsOf(inside(bytes, 1));
  const entries: Entries = { certificates: [] };
  for (const safe of partsOf(inside(partsOf(contents)[1], 2))) {
    const [type, content] = partsOf(safe);
    let bags = inside(content, 1);
    if (type.toString("hex") !== PLAIN_DATA) {
      const [, algorithm, data] = partsOf(partsOf(bags)[1]);
      bags = decrypt(algorithm, data, password);
    }
    for (const [kind, value] of partsOf(inside(bags, 1)).map(partsOf)) {
      const [first, second] = partsOf(inside(value, 1));
      if (kind.toString("hex") === CERTIFICATE_BAG) entries.certificates.push(inside(second, 1));
      if (kind.toString("hex") !== LOCKED_KEY_BAG || keyPassword === null) continue;
      entries.key ??= decrypt(first, second, keyPassword);
    }
  }
  return entries;
}

function decrypt(algorithm: Buffer, data: Buffer, password: string): Buffer {
  const [scheme, parameters] = partsOf(algorithm);
  const isModern = scheme.toString("hex") === PBES2;
  const [derivation, encryption] = isModern ? partsOf(parameters).map(partsOf) : [];
  const bits = AES_BITS[encryption?.[0].toString("hex")];
  if (!bits)
    throw new Error(
      "its encryption is older than AES. Export it as PEM, or with Java 17's keytool",
    );
  const [salt, rounds, ...optional] = partsOf(derivation[1]);
  const digest =
    optional.map((part) => DIGESTS[part.subarray(2, 10).toString("hex")]).find(Boolean) ?? "sha1";
  const key = pbkdf2Sync(password, salt, rounds.readUIntBE(0, rounds.length), bits / 8, digest);
  const cipher = createDecipheriv(`aes-${bits}-cbc`, key, encryption[1]);
  try {
    return Buffer.concat([cipher.update(data), cipher.final()]);
  } catch {
    throw new Error(WRONG_PASSWORD);
  }
}
