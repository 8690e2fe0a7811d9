/** The files that a path stands for: itself, all in a folder and below it, or a glob's matches. */
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import picomatch from "picomatch";
import { FileError, onFile } from "../../io/disk/file-error.js";

/** With `mayBeEmpty`, a glob need not match anything yet. */
export function filesAt(path: string, mayBeEmpty: boolean): string[] {
  const base = rootOf(path);
  if (base === path) {
    return onFile(path, () => statSync(path)).isDirectory() ? filesBelow(path) : [path];
  }
  const pattern = relative(base, path).split(sep);
  const matches = matchesBelow(base, pattern);
  if (matches.length > 0 || mayBeEmpty) return matches;
  throw new FileError(path, undefined, "no file matches this pattern.");
}

/** The folder that a glob looks in, or else the path itself. */
export function rootOf(path: string): string {
  // A name that exists is never a glob, whatever its characters.
  let base = path;
  while (!existsSync(base) && dirname(base) !== base) base = dirname(base);
  return picomatch.scan(relative(base, path).replaceAll(sep, "/")).isGlob ? base : path;
}

function matchesBelow(base: string, pattern: readonly string[]): string[] {
  const glob = pattern.join("/");
  const isMatch = picomatch([glob, `${glob}/**`]);
  const firstOpen = pattern.findIndex((part) => part === "**" || /\{[^}]*$/.test(part));
  const levels = pattern.slice(0, firstOpen < 0 ? undefined : firstOpen).map((p) => picomatch(p));
  return filesBelow(base, (name, depth) => levels[depth]?.(name) ?? true).filter((file) =>
    isMatch(relative(base, file).replaceAll(sep, "/")),
  );
}

function filesBelow(root: string, mayMatch = (_name: string, _depth: number) => true): string[] {
  const files: string[] = [];
  const visit = (folder: string, ancestors: readonly string[]) => {
    const real = onFile(folder, () => realpathSync(folder));
    if (ancestors.includes(real)) return;
    for (const name of inNaturalOrder(onFile(folder, () => readdirSync(folder)))) {
      if (isHidden(name) || !mayMatch(name, ancestors.length)) continue;
      const path = join(folder, name);
      const entry = onFile(path, () => statSync(path, { throwIfNoEntry: false }));
      if (entry?.isDirectory()) visit(path, [...ancestors, real]);
      else if (entry?.isFile()) files.push(path);
    }
  };
  visit(root, []);
  return files;
}

/** Flink's rule, which also hides the parts that a sink is still writing. */
function isHidden(name: string): boolean {
  return name[0] === "." || name[0] === "_";
}

/** Puts part-2 before part-10, and is the same in every locale. */
function inNaturalOrder(names: string[]): string[] {
  return names
    .map((name) => ({ name, key: `${name.replace(/\d+/g, (n) => n.padStart(20, "0"))}\0${name}` }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ name }) => name);
}
