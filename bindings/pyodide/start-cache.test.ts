import * as fs from "node:fs";
import { expect, test } from "vitest";
import { Project } from "../test-support/command.js";
import { CacheEntry, cacheKey } from "./start-cache.js";

const PARTS = [Uint8Array.of(1, 2, 3), Uint8Array.of(), Uint8Array.of(4)];

function writtenEntry(project = new Project(), name = "a") {
  const key = cacheKey([name]);
  const entry = new CacheEntry(key, () => project.folder);
  entry.write(PARTS);
  return { entry, path: project.path(`${key}.snapshot`) };
}

test("an entry gives back its parts, and only its owner may read it", () => {
  const { entry, path } = writtenEntry();
  expect(entry.read()).toEqual(PARTS);
  expect(fs.statSync(path).mode & 0o777).toBe(0o600);
});

test("a change to any byte is a miss", () => {
  const { entry, path } = writtenEntry();
  const bytes = fs.readFileSync(path);
  for (let at = 0; at < bytes.length; at++) {
    fs.writeFileSync(path, bytes.with(at, bytes[at] ^ 0x81));
    expect(entry.read(), `byte ${at}`).toBeNull();
  }
});

test("a file cut short anywhere is a miss", () => {
  const { entry, path } = writtenEntry();
  for (let length = fs.statSync(path).size - 1; length >= 0; length--) {
    fs.truncateSync(path, length);
    expect(entry.read(), `${length} bytes`).toBeNull();
  }
});

test("an entry under another's name is a miss", () => {
  const project = new Project();
  const [a, b] = [writtenEntry(project, "a"), writtenEntry(project, "b")];
  fs.copyFileSync(a.path, b.path);
  expect(b.entry.read()).toBeNull();
});

test("a folder in the entry's place is a miss, and writing leaves no draft", () => {
  const project = new Project();
  const { entry, path } = writtenEntry(project);
  fs.rmSync(path);
  fs.mkdirSync(path);
  entry.write(PARTS);
  expect(entry.read()).toBeNull();
  expect(fs.readdirSync(project.folder)).toHaveLength(1);
});

test("the latest four entries stay, and so do other people's files", () => {
  const project = new Project({ "notes.txt": "" });
  const paths = [1, 2, 3, 4, 5].map((second) => {
    const { path } = writtenEntry(project, `entry ${second}`);
    fs.utimesSync(path, second, second);
    return path;
  });
  const stays = [...paths, project.path("notes.txt")].map((path) => fs.existsSync(path));
  expect(stays).toEqual([false, true, true, true, true, true]);
});

test("a key tells where one ingredient ends", () => {
  expect(cacheKey(["ab", "c"])).not.toBe(cacheKey(["a", "bc"]));
});
