// Runs the lessons, or those named, and keeps their outputs: npm run course [LESSON.ipynb...]
// It draws the README's picture too.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const all = readdirSync(here(".")).filter((name) => name.endsWith(".ipynb"));
const cli = here("../dist/bindings/cli/main.js");
const ebbtide = (...words) => execFileSync(process.execPath, [cli, ...words], { stdio: "inherit" });

const script = here("../docs/pictures/late_record.py");
ebbtide("explain", script, "-o", script.replace(/py$/, "svg"));

for (const path of process.argv.length > 2 ? process.argv.slice(2) : all.map(here)) {
  ebbtide("notebook", "run", path, "-o", path);
  const notebook = JSON.parse(readFileSync(path, "utf8"));
  for (const output of notebook.cells.flatMap((cell) => cell.outputs ?? [])) {
    // The form with the slider is several times the size, and GitHub would not run its script.
    const picture = output.data?.["image/svg+xml"];
    if (picture) output.data = { "image/svg+xml": [picture].flat().join("") };
  }
  writeFileSync(path, `${JSON.stringify(notebook, null, 1)}\n`);
}
