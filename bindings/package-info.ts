import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

/** This file runs as `dist/bindings/package-info.js`. */
const ROOT = new URL("../../", import.meta.url);

/** The folder that holds the `pyflink` and `ebbtide` packages. */
export const PYTHON_FOLDER = fileURLToPath(new URL("python", ROOT));

/** The path of one of this package's files. */
export function packageFile(name: string): string {
  return fileURLToPath(new URL(name, ROOT));
}

export function packageVersion(): string {
  const manifest: { version: string } = JSON.parse(
    readFileSync(new URL("package.json", ROOT), "utf8"),
  );
  return manifest.version;
}

/** The path of a file of the `pyodide` package. */
export function pyodideFile(name: string): string {
  return createRequire(import.meta.url).resolve(`pyodide/${name}`);
}
