import { lstatSync, readSync, type Stats, statSync, writeSync } from "node:fs";
import { parse, resolve } from "node:path";
import type { PyodideAPI } from "pyodide";

/** The parts of Emscripten's file system that its published types leave out. */
interface FileNode {
  parent: FileNode;
  mode: number;
  node_ops: unknown;
  stream_ops: unknown;
}

interface Stream {
  /** Node's descriptor. */
  readonly nfd: number;
  seekable: boolean;
}

interface HostFiles {
  readonly node_ops: { lookup(parent: FileNode, name: string): FileNode };
  readonly stream_ops: { open(stream: Stream): void };
  createNode(parent: FileNode, name: string, mode: number): FileNode;
  getMode(path: string): number;
  getattr(stat: () => Stats, node: FileNode): object;
  realPath(node: FileNode): string;
  tryFSOperation<T>(operation: () => T): T;
}

interface Files {
  root: FileNode | null;
  readonly filesystems: { readonly NODEFS: HostFiles };
  mount(type: HostFiles, options: { root: string }, at: string): FileNode;
  createNode(parent: FileNode, name: string, mode: number): FileNode;
  lookupNode(parent: FileNode, name: string): FileNode;
  hashRemoveNode(node: FileNode): void;
  hashAddNode(node: FileNode): void;
  open(path: unknown, flags: unknown, mode?: number): unknown;
  rmdir(path: string): void;
}

const TYPE_BITS = 0o170000;
const DEVICE = 0o020000;
const DIRECTORY = 0o040000;
const FILE = 0o100000;
const LINK = 0o120000;

/** Pyodide's standard library and devices. What they lack is sought in the host's folder. */
const PYODIDE_FOLDERS = ["lib", "dev"];

/**
 * Makes the host's files appear at their own paths, by making the host's root Python's root.
 * Mounting each top-level folder instead would miss the files in the root itself.
 */
export function mountHostFiles(pyodide: PyodideAPI): void {
  const files = pyodide.FS as unknown as Files;
  const host = files.filesystems.NODEFS;
  // These two only live in memory, so what a script wrote there would be lost.
  files.rmdir("/dev/shm/tmp");
  files.rmdir("/dev/shm");

  const oldRoot = files.root as FileNode;
  files.root = null;
  const root = files.mount(host, { root: "/" }, "/");
  const overlays = PYODIDE_FOLDERS.map((name) => files.lookupNode(oldRoot, name));
  for (const folder of overlays) {
    files.hashRemoveNode(folder);
    folder.parent = root;
    files.hashAddNode(folder);
  }
  if (process.platform === "win32") mountDrives(files);
  followOutsideChanges(files, host, overlays);
  admitPipesAndDevices(files, host);
  applyUmask(files);
}

/** A host path as Python sees it. On Windows `D:\data` is `/D:/data`. */
export function pythonPath(hostPath: string): string {
  const absolute = resolve(hostPath);
  return process.platform === "win32" ? `/${absolute.replaceAll("\\", "/")}` : absolute;
}

/** Emscripten remembers each name for good, though another process may remove or replace it. */
function followOutsideChanges(files: Files, host: HostFiles, overlays: FileNode[]): void {
  const { lookupNode } = files;
  files.lookupNode = (parent, name) => {
    let node: FileNode;
    try {
      node = lookupNode(parent, name);
    } catch (error) {
      if (!overlays.includes(parent)) throw error;
      return host.node_ops.lookup(parent, name);
    }
    if (node.node_ops !== host.node_ops) return node;
    files.hashRemoveNode(node);
    const mode = host.getMode(host.realPath(node));
    if (mode !== node.mode) return host.createNode(parent, name, mode);
    files.hashAddNode(node);
    return node;
  };
  // Its inode numbers are its own, which would hide that a file was rotated.
  const { getattr } = host;
  host.getattr = (stat, node) => {
    const stats = host.tryFSOperation(stat);
    return { ...getattr(() => stats, node), ino: stats.ino };
  };
}

/** Emscripten knows only files, folders and links, and reads each at a position. */
function admitPipesAndDevices(files: Files, host: HostFiles): void {
  const inOrder = (transfer: typeof readSync | typeof writeSync) => {
    const move = transfer as typeof readSync;
    return (stream: Stream, bytes: Int8Array, offset: number, length: number) =>
      host.tryFSOperation(() => move(stream.nfd, bytes, offset, length, null));
  };
  const pipeOperations = {
    ...host.stream_ops,
    open(stream: Stream) {
      host.stream_ops.open(stream);
      stream.seekable = false;
    },
    read: inOrder(readSync),
    write: inOrder(writeSync),
  };
  host.getMode = (path) =>
    host.tryFSOperation(() => {
      // The links behind a shell's `<(command)` name no path; only the kernel can follow them.
      const { mode } = /^\/proc\/\w+\/fd\/\d+$/.test(path) ? statSync(path) : lstatSync(path);
      if (process.platform === "win32") return mode | ((mode & 0o444) >> 2);
      // A pipe poses as a device, since those are not truncated when they are opened.
      return isOnDisk(mode) ? mode : (mode & ~TYPE_BITS) | DEVICE;
    });
  host.createNode = (parent, name, mode) =>
    Object.assign(files.createNode(parent, name, mode), {
      node_ops: host.node_ops,
      stream_ops: isOnDisk(mode) ? host.stream_ops : pipeOperations,
    });
}

function isOnDisk(mode: number): boolean {
  return [FILE, DIRECTORY, LINK].includes(mode & TYPE_BITS);
}

/** Emscripten sets a new file's mode outright, which would let everybody write to it. */
function applyUmask(files: Files): void {
  const { open } = files;
  const allowed = ~process.umask();
  files.open = (path, flags, mode = 0o666) => open(path, flags, mode & allowed);
}

function mountDrives(files: Files): void {
  for (const letter of "ABCDEFGHIJKLMNOPQRSTUVWXYZ") {
    try {
      files.createNode(files.root as FileNode, `${letter}:`, DIRECTORY | 0o777);
      files.mount(files.filesystems.NODEFS, { root: parse(`${letter}:/`).root }, `/${letter}:`);
    } catch {
      // There is no such drive.
    }
  }
}
