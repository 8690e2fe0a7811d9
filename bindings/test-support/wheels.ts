import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { gzipSync } from "node:zlib";
import { onTestFinished } from "vitest";

export interface Wheel {
  readonly name: string;
  readonly version: string;
  readonly file: string;
  readonly bytes: Buffer;
  readonly sha256: string;
}

/** A package whose one module has its version as `V`. */
export function wheel(name: string, version: string, needs: string[] = [], tag = "py3-none-any") {
  const metadata = [
    `Name: ${name}`,
    `Version: ${version}`,
    ...needs.map((n) => `Requires-Dist: ${n}`),
  ];
  const bytes = zip({
    [`${name}.py`]: `V = "${version}"`,
    [`${name}-${version}.dist-info/METADATA`]: metadata.join("\n"),
  });
  const sha256 = createHash("sha256").update(bytes).digest("hex");
  return { name, version, file: `${name}-${version}-${tag}.whl`, bytes, sha256 } satisfies Wheel;
}

function zip(files: Record<string, string>): Buffer {
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  const halves = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  let [body, listing] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [name, text] of Object.entries(files)) {
    // A gzip stream ends with the CRC-32 and the size, which is what a zip entry needs.
    const checksumAndSize = gzipSync(text).subarray(-8);
    const entry = [
      halves(20, 0, 0, 0, 33),
      checksumAndSize,
      words(text.length),
      halves(name.length, 0),
    ];
    const place = [halves(0, 0, 0), words(0, body.length), Buffer.from(name)];
    listing = Buffer.concat([listing, words(0x02014b50), halves(20), ...entry, ...place]);
    body = Buffer.concat([body, words(0x04034b50), ...entry, Buffer.from(name + text)]);
  }
  const count = Object.keys(files).length;
  const end = [words(0x06054b50), halves(0, 0, count, count), words(listing.length, body.length)];
  return Buffer.concat([body, listing, ...end, halves(0)]);
}

/** Serves a package index and a Pyodide index on loopback, for one test. `env` selects both. */
export async function serveIndexes(wheels: Wheel[], inPyodide: [Wheel, string[]][] = []) {
  const pages = new Map<string, string | Buffer>();
  for (const { name, file, bytes, sha256 } of wheels) {
    const link = `<a href="../../files/${file}#sha256=${sha256}">${file}</a>`;
    pages.set(`/simple/${name}/`, (pages.get(`/simple/${name}/`) ?? "") + link);
    pages.set(`/files/${file}`, bytes);
  }
  const packages = inPyodide.map(([{ name, version, file, bytes, sha256 }, depends]) => {
    pages.set(`/pyodide/${file}`, bytes);
    return [name, { version, file_name: file, sha256, depends }];
  });
  pages.set(
    "/pyodide/pyodide-lock.json",
    JSON.stringify({ packages: Object.fromEntries(packages) }),
  );

  const requests: string[] = [];
  const server = createServer(({ url = "" }, response) => {
    requests.push(url);
    response.writeHead(pages.has(url) ? 200 : 404).end(pages.get(url));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const root = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const env = { EBBTIDE_INDEX_URL: `${root}/simple`, EBBTIDE_PYODIDE_INDEX_URL: `${root}/pyodide` };
  return { env, pages, requests };
}
