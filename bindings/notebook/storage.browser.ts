/** The browser's storage is the user's only copy, so Python must not destroy what it cannot see. */
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { dedent } from "../test-support/command.js";
import { notebookOf } from "../test-support/notebooks.js";
import { buildSite, type Visit, visitSite } from "../test-support/site.js";

/** The one cell runs whatever the test has put in this file. */
const CELL =
  "import os, shutil, time; from pathlib import Path; exec(open('/drive/cell.py').read())";

/** Runs on the page. `tree` gives each file's text by its path. */
const STORAGE = `{
  const contents = jupyterapp.serviceManager.contents;
  const { get, save } = { get: contents.get.bind(contents), save: contents.save.bind(contents) };
  const broken = { read: [], save: [] };
  const refuse = () => Promise.reject(new Error("too large"));
  contents.get = (path, options) =>
    options?.content && broken.read.includes(path) ? refuse() : get(path, options);
  contents.save = (path, model) => (broken.save.includes(path) ? refuse() : save(path, model));
  async function tree(folder = "") {
    const found = {};
    for (const { path, type } of (await get(folder, { content: true })).content) {
      if (type === "directory") Object.assign(found, { [path + "/"]: "" }, await tree(path));
      else found[path] = (await get(path, { content: true, format: "text" })).content;
    }
    return found;
  }
  async function put(files) {
    for (const [path, content] of Object.entries(files)) {
      if (path.endsWith("/")) await save(path.slice(0, -1), { type: "directory" });
      else await save(path, { type: "file", format: "text", content });
    }
  }
  window.storage = { contents, broken, tree, put };
}`;

type Files = Record<string, string>;

let visit: Visit;

beforeAll(async () => {
  const work = mkdtempSync(join(tmpdir(), "ebbtide-test-"));
  writeFileSync(join(work, "runner.ipynb"), notebookOf(CELL));
  buildSite(join(work, "site"), [join(work, "runner.ipynb")]);
  const settingsFile = join(work, "site/jupyter-lite.json");
  const settings = JSON.parse(readFileSync(settingsFile, "utf8"));
  settings["jupyter-config-data"].exposeAppInBrowser = true;
  writeFileSync(settingsFile, JSON.stringify(settings));
  visit = await visitSite(work);
  return visit.end;
});

async function openWith(files: Files) {
  const notebook = await visit.open("runner.ipynb");
  const onPage = (code: string) => notebook.page.evaluate(code);
  const put = (more: Files) => onPage(`storage.put(${JSON.stringify(more)})`);
  await onPage(STORAGE);
  await put(files);
  let count = 0;
  /** `meanwhile` happens while the cell runs, after its code. Gives what the cell has said. */
  const run = async (code: string, meanwhile?: Files) => {
    const wait = `
      try:
          print("waiting", flush=True)
          time.sleep(100)
      except KeyboardInterrupt:
          pass`;
    await put({ "cell.py": `${dedent(code)}\n${meanwhile ? dedent(wait) : ""}` });
    await notebook.start(0);
    if (meanwhile) {
      await notebook.outputOf(0).getByText("waiting").waitFor();
      await put(meanwhile);
      await notebook.page.getByRole("button", { name: "Interrupt the kernel" }).click();
    }
    return notebook.finished(0, ++count);
  };
  const stored = async () => {
    const { "cell.py": _, "runner.ipynb": __, ...rest } = (await onPage("storage.tree()")) as Files;
    return rest;
  };
  return { onPage, run, stored };
}

const folderWithNotebook = (name: string) => ({
  [`${name}/`]: "",
  [`${name}/deep/`]: "",
  [`${name}/deep/mine.ipynb`]: name,
});

test("notebooks stay where they are when their folder is moved, removed or written over", async () => {
  const names = ["renamed", "moved", "removed", "emptied", "target", "overwritten"];
  const notebooks = Object.assign({}, ...names.map(folderWithNotebook));
  const { run, stored } = await openWith({
    ...notebooks,
    "renamed/a.txt": "a",
    "removed/b.txt": "b",
    "source/": "",
    "source/c.txt": "c",
    "plain/": "",
    "plain/d.txt": "d",
  });
  const said = await run(`
    os.rename("renamed", "new")
    shutil.move("moved", "/tmp/away")
    for name in ("removed", "overwritten", "plain"):
        shutil.rmtree(name)
    os.removedirs("emptied/deep")
    os.rmdir("target/deep")
    os.replace("source", "target")
    Path("overwritten").write_text("e")`);
  expect(await stored()).toEqual({
    ...notebooks,
    "new/": "",
    "new/deep/": "",
    "new/a.txt": "a",
    "target/c.txt": "c",
    "overwritten (from Python)": "e",
  });
  expect(said).toContain("renamed/deep/mine.ipynb stays where it is");
  expect(await run("print(os.listdir('renamed'), os.listdir('overwritten'))")).toBe(
    "['deep'] ['deep']\n",
  );
});

test("what Python writes under the name of something that it has not seen goes beside it", async () => {
  const { onPage, run, stored } = await openWith({
    "mine.ipynb": "notebook",
    "LOUD.IPYNB": "notebook",
    "was.ipynb": "notebook",
    "huge.bin": "unread",
    "vast.bin": "unread",
    "a.txt": "a",
  });
  await onPage(`storage.broken.read.push("huge.bin", "vast.bin");
    storage.contents.rename("was.ipynb", "was.json")`);
  const said = await run(`
    os.replace("a.txt", "mine.ipynb")
    for name in ("LOUD.IPYNB", "was.json", "huge.bin"):
        Path(name).write_text("new")
    os.mkdir("vast.bin")
    Path("vast.bin/inside").write_text("new")`);
  expect(await stored()).toEqual({
    "mine.ipynb": "notebook",
    "LOUD.IPYNB": "notebook",
    "was.json": "notebook",
    "huge.bin": "unread",
    "vast.bin": "unread",
    "mine (from Python).ipynb": "a",
    "LOUD (from Python).IPYNB": "new",
    "was (from Python).json": "new",
    "huge (from Python).bin": "new",
    "vast (from Python).bin/": "",
    "vast (from Python).bin/inside": "new",
  });
  expect(said).toContain("stored as huge.bin, so its own is huge (from Python).bin.");
});

test("what the page saves while a cell runs is kept", async () => {
  const { run, stored } = await openWith({ "old/": "", "old/a": "1", edited: "1", removed: "1" });
  const meanwhile = { "old/b": "2", "old/empty/": "", edited: "2", removed: "2", both: "2" };
  await run(
    `
    shutil.rmtree("old")
    os.remove("removed")
    for name in ("edited", "both"):
        Path(name).write_text("3")`,
    meanwhile,
  );
  const pythons = { "edited (from Python)": "3", "both (from Python)": "3" };
  expect(await stored()).toEqual({ "old/": "", ...meanwhile, ...pythons });
  expect(await run("print(*(open(name).read() for name in ('edited', 'removed', 'old/b')))")).toBe(
    "2 2 2\n",
  );
});

test("a move loses nothing, whatever the new name, and even if it cannot be saved", async () => {
  const cache = { "__pycache__/": "", "__pycache__/kept": "0" };
  const files = { a: "1", b: "2", c: "3", d: "4", "e/": "", "e/f": "5", g: "6" };
  const { onPage, run, stored } = await openWith({ ...cache, ...files });
  await run(`
    for name in "ab":
        os.utime(name, (0, 0))
    os.symlink("nowhere", "dangling")`);
  const said = await run(`
    os.replace("a", "b")
    os.rename("c", "c.ipynb")
    os.rename("d", "spare"); os.rename("e", "d"); os.rename("spare", "e")`);
  const moved = { ...cache, b: "1", "c.ipynb": "3", "d/": "", "d/f": "5", e: "4", g: "6" };
  expect({ said, files: await stored() }).toEqual({ said: "", files: moved });

  await onPage('storage.broken.save.push("h")');
  expect(await run("os.rename('g', 'h')")).toContain("Cannot save h");
  expect(await stored()).toEqual(moved);
});
