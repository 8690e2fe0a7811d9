import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import { onTestFinished } from "vitest";
import { type FileFormat, FileSource } from "../../entries/files/index.js";

type Content = string | Uint8Array;

/** A folder with these files, which is gone after the test. */
export function folderWith(files: Record<string, Content> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "ebbtide-files-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The records of a file called `in` with this content. */
export function read<T>(format: FileFormat<T>, content: Content): T[] {
  return [...new FileSource(format, folderWith({ in: content }), { onNote() {} })];
}

/** Each file's text by its path, with every UUID written as ID. */
export function filesIn(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();
  return Object.fromEntries(
    names.map((name) => [
      name.replaceAll(sep, "/").replace(/[0-9a-f]{8}-[0-9a-f-]{27}/g, "ID"),
      readFileSync(join(folder, name), "utf8"),
    ]),
  );
}
