import { existsSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Project, runJob, success } from "../test-support/command.js";

test("files are read by relative and absolute path, whatever their names", async () => {
  const project = new Project({
    "my data/潮 é.txt": "high water",
    "job.py": `
      import os, sys
      for path in ("my data/潮 é.txt", sys.argv[1], "link/潮 é.txt", "link/../link/潮 é.txt"):
          print(open(path).read())
      os.chdir("link")
      print(os.listdir(), os.path.basename(os.getcwd()))`,
  });
  symlinkSync(project.path("my data"), project.path("link"));
  expect(await project.run(["run", "job.py", project.path("my data/潮 é.txt")])).toEqual(
    success(...Array(4).fill("high water"), "['潮 é.txt'] my data"),
  );
});

test("what a script writes, moves and removes happens on disk, under the umask", async () => {
  const project = new Project({
    "old.txt": "",
    "job.py": `
      import os, pathlib, shutil
      os.makedirs("out/deep")
      pathlib.Path("draft").write_text("one\\n")
      with open("draft", "a") as file: file.write("two\\n")
      os.replace("draft", "out/deep/final")
      shutil.copy("out/deep/final", "copy")
      os.remove("old.txt")`,
  });
  expect(await project.shell("umask 027; ebbtide run job.py").finish()).toEqual(success());
  expect(readFileSync(project.path("copy"), "utf8")).toBe("one\ntwo\n");
  expect(["draft", "old.txt"].filter((name) => existsSync(project.path(name)))).toEqual([]);
  const modes = ["out", "out/deep/final"].map((name) => statSync(project.path(name)).mode & 0o777);
  expect(modes).toEqual([0o750, 0o640]);
});

test("a bad path raises Python's usual error", async () => {
  const source = `
    for path in ("missing", ".", "job.py/inside"):
        try: open(path)
        except OSError as error: print(type(error).__name__)`;
  expect(await runJob(source)).toEqual(
    success("FileNotFoundError", "IsADirectoryError", "NotADirectoryError"),
  );
});

test("files left open are written out, even after an error", async () => {
  const project = new Project({
    "job.py": `
      import gzip
      plain, packed = open("plain", "w"), gzip.open("packed", "wt")
      plain.write("ebb"); packed.write("flow")
      raise ValueError`,
  });
  expect((await project.run()).status).toBe(1);
  expect(readFileSync(project.path("plain"), "utf8")).toBe("ebb");
  expect(gunzipSync(readFileSync(project.path("packed"))).toString()).toBe("flow");
});

test("temporary files live in TMPDIR, and are gone when the script is", async () => {
  const project = new Project({
    "job.py": `
      import tempfile
      with tempfile.TemporaryFile() as nameless:
          nameless.write(b"ebb"); nameless.seek(0)
          assert nameless.read() == b"ebb"
      file, folder = tempfile.NamedTemporaryFile(), tempfile.TemporaryDirectory()
      open(folder.name + "/inside", "w").close()
      print(file.name, folder.name)`,
  });
  const { stdout, stderr } = await project.run(undefined, { TMPDIR: project.folder });
  const paths = stdout.trim().split(" ");
  expect(stderr).toBe("");
  expect(paths.map((path) => [path.startsWith(project.folder), existsSync(path)])).toEqual([
    [true, false],
    [true, false],
  ]);
});

test("a file that another process moves away can be made again", async () => {
  const project = new Project({
    "job.py": `
      import os
      with open("log", "a") as file: file.write("old")
      before = os.stat("log")
      input("ready")
      with open("log", "a") as file: file.write("new")
      print("", open("log").read(), os.path.samestat(before, os.stat("log.1")))`,
  });
  const job = project.start();
  await job.printed("ready");
  renameSync(project.path("log"), project.path("log.1"));
  expect(await job.finish("\n")).toEqual(success("ready new True"));
});

test("named pipes, a shell's <(...) and devices work as files", async () => {
  const project = new Project({
    "job.py": `
      import sys
      with open("out", "w") as pipe:
          print(open("in").read(), open(sys.argv[1]).read(), open("/dev/zero", "rb").read(1), file=pipe)
      print("unseen", file=open("/dev/null", "w"))`,
  });
  const line = "mkfifo in out; printf a >in & cat out & ebbtide run job.py <(printf b) && wait";
  expect(await project.shell(line).finish()).toEqual(success("a b b'\\x00'"));
});
