/** Hashes, Base64, charsets and URLs. */
import { md5, sha1 } from "@noble/hashes/legacy";
import { sha224, sha256, sha384, sha512 } from "@noble/hashes/sha2";
import { shown } from "../../base/problems.js";
import { SqlValueError } from "../../data/errors.js";
import { javaHasher, stringHash } from "../../data/java-hashes.js";
import { parseBase64, parseHex } from "../../data/parsing.js";
import { base64Text, fromUtf8, hexText, toUtf8 } from "../../data/text.js";
import { BYTES, charType, INT, isText, STRING, varcharType } from "../../data/types.js";
import type { Value } from "../../data/values.js";
import {
  always,
  bytes,
  type Functions,
  integer,
  type Overload,
  optional,
  parameter,
  strict,
  strictByType,
  text,
  volatile,
} from "./signatures.js";

type Hash = ((bytes: Uint8Array) => Uint8Array) & { readonly outputLen: number };

const SHA2 = new Map<number, Hash>([
  [224, sha224],
  [256, sha256],
  [384, sha384],
  [512, sha512],
]);

const URL_PARTS =
  /^([a-z][a-z\d+.-]*):(?:\/\/((?:([^/?#@]*)@)?(\[[^\]]*\]|[^/?#:]*)(?::\d*)?)(?=[/?#]|$))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;

function digest(hash: Hash): Overload {
  return strict([text], charType(2 * hash.outputLen), (value: string) =>
    hexText(hash(toUtf8(value))),
  );
}

function sha2(value: string, bits: number): string {
  const hash = SHA2.get(bits);
  if (!hash) throw new SqlValueError(`SHA2 has 224, 256, 384 or 512 bits, and not ${bits}.`);
  return hexText(hash(toUtf8(value)));
}

interface Charset {
  encode(value: string): Uint8Array;
  decode(bytes: Uint8Array): string;
}

function singleBytes(limit: number): Charset {
  const code = (character: string) => character.charCodeAt(0);
  return {
    encode: (value) => Uint8Array.from([...value], (c) => (code(c) < limit ? code(c) : code("?"))),
    decode: (bytes) =>
      Array.from(bytes, (byte) => String.fromCharCode(byte < limit ? byte : 0xfffd)).join(""),
  };
}

function utf16(littleEndian: boolean, mark = ""): Charset {
  return {
    encode(value) {
      const units = mark + value;
      const view = new DataView(new ArrayBuffer(2 * units.length));
      for (let i = 0; i < units.length; i++)
        view.setUint16(2 * i, units.charCodeAt(i), littleEndian);
      return new Uint8Array(view.buffer);
    },
    decode(bytes) {
      const isLittle = littleEndian || (mark !== "" && bytes[0] === 0xff && bytes[1] === 0xfe);
      return new TextDecoder(isLittle ? "utf-16le" : "utf-16be").decode(bytes);
    },
  };
}

const CHARSETS = new Map<string, Charset>([
  ["UTF-8", { encode: toUtf8, decode: fromUtf8 }],
  ["US-ASCII", singleBytes(128)],
  ["ISO-8859-1", singleBytes(256)],
  ["UTF-16", utf16(false, "\ufeff")],
  ["UTF-16BE", utf16(false)],
  ["UTF-16LE", utf16(true)],
]);

function charsetNamed(name: string): Charset {
  const charset = CHARSETS.get(name.toUpperCase().replace(/^UTF(?=\d)/, "UTF-"));
  if (charset) return charset;
  const names = [...CHARSETS.keys()].join(", ");
  throw new SqlValueError(`The charset ${shown(name)} is not supported. Use one of ${names}.`);
}

/** `URL` would change the case and the escapes, which Flink keeps. */
function parseUrl(url: string, part: string, key?: string): Value {
  const match = URL_PARTS.exec(url.trim());
  if (!match) return null;
  const [, protocol, authority, userInfo, host = "", path, query, ref] = match;
  if (key !== undefined) {
    const pair = part === "QUERY" && query?.split("&").find((pair) => pair.startsWith(`${key}=`));
    return pair ? pair.slice(key.length + 1) : null;
  }
  const parts = new Map([
    ["PROTOCOL", protocol.toLowerCase()],
    ["AUTHORITY", authority],
    ["USERINFO", userInfo],
    ["HOST", host],
    ["PATH", path],
    ["QUERY", query],
    ["FILE", query === undefined ? path : `${path}?${query}`],
    ["REF", ref],
  ]);
  return parts.get(part) ?? null;
}

function urlEncode(value: string): string {
  return new URLSearchParams([["", value]]).toString().slice(1);
}

function urlDecode(value: string): string | null {
  if (/%(?![\da-f]{2})/i.test(value)) return null;
  return new URLSearchParams(`=${value.replaceAll("&", "%26")}`).get("");
}

/** `crypto.randomUUID` is missing from a page that is not served securely. */
function uuid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return hexText(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

const hashable = parameter("string or number", (type) => javaHasher(type) !== undefined, STRING);

export const ENCODINGS: Functions = {
  MD5: digest(md5),
  SHA1: digest(sha1),
  SHA224: digest(sha224),
  SHA256: digest(sha256),
  SHA384: digest(sha384),
  SHA512: digest(sha512),
  SHA2: strict([text, integer], varcharType(128), sha2),
  HASH_CODE: strictByType([hashable], INT, ({ args: [{ type }] }) =>
    isText(type)
      ? (value: string) => Math.abs(stringHash(value)) | 0
      : (javaHasher(type) ?? Number),
  ),
  UUID: volatile(strict([], charType(36), uuid)),
  TO_BASE64: [
    strict([text], STRING, (value: string) => base64Text(toUtf8(value))),
    strict([bytes], STRING, base64Text),
  ],
  FROM_BASE64: strict([text], STRING, (value: string) => fromUtf8(parseBase64(value))),
  UNHEX: strict([text], always(BYTES), (value: string) => parseHex(value) ?? null),
  ENCODE: strict([text, text], BYTES, (value: string, name: string) =>
    charsetNamed(name).encode(value),
  ),
  DECODE: strict([bytes, text], always(STRING), (value: Uint8Array, name: string) =>
    charsetNamed(name).decode(value),
  ),
  URL_ENCODE: strict([text], always(STRING), urlEncode),
  URL_DECODE: strict([text], always(STRING), urlDecode),
  PARSE_URL: strict([text, text, optional(text)], always(STRING), parseUrl),
};
