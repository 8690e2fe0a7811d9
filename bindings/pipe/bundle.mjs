// Writes the engine as one file, with the licences of what it takes in: bundle.mjs FOLDER
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { lazyCalls } from "../bridge/lazy-calls-plugin.mjs";
import { bundleThread, liveConnectors } from "../connector-bundles.mjs";
import { writeLicences } from "../licences.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = resolve(process.argv[2]);

const result = await build({
  absWorkingDir: root,
  entryPoints: ["bindings/pipe/engine.ts"],
  outfile: join(folder, "engine.cjs"),
  bundle: true,
  platform: "node",
  target: "node20",
  // Node starts a CommonJS file sooner than a module.
  format: "cjs",
  banner: { js: "// Apache-2.0. THIRD-PARTY-LICENSES.txt covers the packages bundled here." },
  logOverride: { "empty-import-meta": "error" },
  metafile: true,
  plugins: [liveConnectors, lazyCalls],
});

writeLicences(root, folder, result, await bundleThread(folder));
