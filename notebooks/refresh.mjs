// Runs the lessons, or those named, and keeps their outputs: npm run course [LESSON.ipynb...]
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const all = readdirSync(here(".")).filter((name) => name.endsWith(".ipynb"));

for (const path of process.argv.length > 2 ? process.argv.slice(2) : all.map(here)) {
  const command = [here("../dist/bindings/cli/main.js"), "notebook", "run", path, "-o", path];
  execFileSync(process.execPath, command, { stdio: "inherit" });
  const notebook = JSON.parse(readFileSync(path, "utf8"));
  for (const output of notebook.cells.flatMap((cell) => cell.outputs ?? [])) {
    // The form with the slider is several times the size, and GitHub would not run its script.
    const picture = output.data?.["image/svg+xml"];
    if (picture) output.data = { "image/svg+xml": [picture].flat().join("") };
  }
  writeFileSync(path, `${JSON.stringify(notebook, null, 1)}\n`);
}
