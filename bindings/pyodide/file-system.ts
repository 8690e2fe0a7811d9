import { parse, resolve } from "node:path";
import type { PyodideAPI } from "pyodide";

/** The parts of Emscripten's file system that its published types leave out. */
interface FileNode {
  parent: FileNode;
}

interface FileSystemInternals {
  root: FileNode | null;
  filesystems: { NODEFS: unknown };
  mount(type: unknown, options: { root: string }, at: string): FileNode;
  lookupNode(parent: FileNode, name: string): FileNode;
  hashRemoveNode(node: FileNode): void;
  hashAddNode(node: FileNode): void;
}

/** Pyodide's standard library and devices. They hide the host's folders of the same names. */
const PYODIDE_FOLDERS = ["lib", "dev", "proc"];

/**
 * Makes the host's files appear at their own paths, by making the host's root Python's root.
 * Mounting each top-level folder instead would miss the files in the root itself.
 */
export function mountHostFiles(pyodide: PyodideAPI): void {
  const files = pyodide.FS as unknown as FileSystemInternals;
  const oldRoot = files.root as FileNode;
  files.root = null;
  const root = files.mount(files.filesystems.NODEFS, { root: "/" }, "/");
  for (const name of PYODIDE_FOLDERS) {
    const folder = files.lookupNode(oldRoot, name);
    files.hashRemoveNode(folder);
    folder.parent = root;
    files.hashAddNode(folder);
  }
  if (process.platform === "win32") mountDrives(pyodide);
}

/** A host path as Python sees it. On Windows `D:\data` is `/D:/data`. */
export function pythonPath(hostPath: string): string {
  const absolute = resolve(hostPath);
  return process.platform === "win32" ? `/${absolute.replaceAll("\\", "/")}` : absolute;
}

function mountDrives(pyodide: PyodideAPI): void {
  const files = pyodide.FS as unknown as FileSystemInternals & {
    createNode(parent: FileNode, name: string, mode: number): FileNode;
  };
  const DIRECTORY = 0o040777;
  for (const letter of "ABCDEFGHIJKLMNOPQRSTUVWXYZ") {
    try {
      files.createNode(files.root as FileNode, `${letter}:`, DIRECTORY);
      files.mount(files.filesystems.NODEFS, { root: parse(`${letter}:/`).root }, `/${letter}:`);
    } catch {
      // There is no such drive.
    }
  }
}
