/** As much of `node:fs` as the engine's connectors use, over Pyodide's files in memory. */
import { Buffer } from "buffer";
import type { PyodideAPI } from "pyodide";

/** The parts of Emscripten's file system that this needs. */
interface Files {
  open(path: string, flags: string | number): { fd: number };
  getStream(descriptor: number): { path: string };
  close(stream: unknown): void;
  read(stream: unknown, into: Uint8Array, offset: number, length: number, at?: number): number;
  write(stream: unknown, from: Uint8Array, offset: number, length: number, at?: number): number;
  readFile(path: string): Uint8Array;
  stat(path: string): { mode: number; size: number; ino: number; mtime: Date };
  lstat(path: string): { mode: number };
  isDir(mode: number): boolean;
  isFile(mode: number): boolean;
  lookupPath(path: string, options: { follow: boolean }): { path: string };
  readdir(path: string): string[];
  mkdir(path: string): void;
  mkdirTree(path: string): void;
  rename(from: string, to: string): void;
  truncate(path: string, length: number): void;
  unlink(path: string): void;
  rmdir(path: string): void;
  cwd(): string;
}

const EXCLUSIVE_FLAGS: Record<string, number> = { wx: 0o1301, ax: 0o2301 };

let files: Files;
let codes: Record<string, number>;

export function useFileSystem(pyodide: PyodideAPI): void {
  files = pyodide.FS as unknown as Files;
  codes = pyodide.ERRNO_CODES;
}

export const workingFolder = () => files.cwd();

/** Fails as Node does, with the name of the cause as the error's `code`. */
function call<T>(syscall: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const code = Object.keys(codes).find((name) => codes[name] === Object(error).errno);
    throw code ? Object.assign(new Error(`${code}, ${syscall}`), { code, syscall }) : error;
  }
}

export function openSync(path: string, flags = "r"): number {
  return call("open", () => files.open(path, EXCLUSIVE_FLAGS[flags] ?? flags).fd);
}

export function closeSync(descriptor: number): void {
  call("close", () => files.close(files.getStream(descriptor)));
}

export function readSync(
  descriptor: number,
  into: Uint8Array,
  offset = 0,
  length = into.length - offset,
  at: number | null = null,
): number {
  const stream = files.getStream(descriptor);
  return call("read", () => files.read(stream, into, offset, length, at ?? undefined));
}

export function writeSync(descriptor: number, data: string | Uint8Array, offset = 0): number {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  const stream = files.getStream(descriptor);
  return call("write", () => files.write(stream, bytes, offset, bytes.length - offset));
}

export function readFileSync(path: string): Buffer;
export function readFileSync(path: string, encoding: BufferEncoding): string;
export function readFileSync(path: string, encoding?: BufferEncoding): Buffer | string {
  const bytes = Buffer.from(call("open", () => files.readFile(path)));
  return encoding ? bytes.toString(encoding) : bytes;
}

export function writeFileSync(
  file: string | number,
  data: string | Uint8Array,
  options: { flag?: string } = {},
): void {
  const descriptor = typeof file === "number" ? file : openSync(file, options.flag ?? "w");
  try {
    writeSync(descriptor, data);
  } finally {
    if (descriptor !== file) closeSync(descriptor);
  }
}

export function appendFileSync(file: string | number, data: string | Uint8Array): void {
  writeFileSync(file, data, { flag: "a" });
}

/** Memory has no disk to wait for. */
export function fsyncSync(): void {}

function statsOf(path: string) {
  const { mode, size, ino, mtime } = call("stat", () => files.stat(path));
  const kind = { isDirectory: () => files.isDir(mode), isFile: () => files.isFile(mode) };
  return { mode, size, ino, mtimeMs: mtime.getTime(), ...kind };
}

type Stats = ReturnType<typeof statsOf>;

export function statSync(path: string): Stats;
export function statSync(path: string, options: { throwIfNoEntry: false }): Stats | undefined;
export function statSync(path: string, options?: { throwIfNoEntry: boolean }): Stats | undefined {
  return options?.throwIfNoEntry === false && !existsSync(path) ? undefined : statsOf(path);
}

export function fstatSync(descriptor: number): Stats {
  return statsOf(files.getStream(descriptor).path);
}

export function existsSync(path: string): boolean {
  try {
    return Boolean(files.stat(path));
  } catch {
    return false;
  }
}

export function realpathSync(path: string): string {
  return call("realpath", () => files.lookupPath(path, { follow: true }).path);
}

export function readdirSync(path: string): string[] {
  return call("scandir", () => files.readdir(path)).filter((name) => !/^\.\.?$/.test(name));
}

export function mkdirSync(path: string, options: { recursive?: boolean } = {}): void {
  call("mkdir", () => (options.recursive ? files.mkdirTree(path) : files.mkdir(path)));
}

export function renameSync(from: string, to: string): void {
  call("rename", () => files.rename(from, to));
}

export function truncateSync(path: string, length = 0): void {
  call("truncate", () => files.truncate(path, length));
}

export function unlinkSync(path: string): void {
  call("unlink", () => files.unlink(path));
}

export function rmSync(path: string, options: { recursive?: boolean; force?: boolean } = {}): void {
  if (options.force && !existsSync(path)) return;
  if (options.recursive && files.isDir(call("lstat", () => files.lstat(path)).mode)) {
    for (const name of readdirSync(path)) rmSync(`${path}/${name}`, options);
    call("rmdir", () => files.rmdir(path));
  } else {
    unlinkSync(path);
  }
}
