// Writes the engine as one file, with the licences of what it takes in: bundle.mjs FOLDER
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { bundleThread, liveConnectors } from "../connector-bundles.mjs";
import { writeLicences } from "../licences.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = resolve(process.argv[2]);

/** In a bundle, a plain `require` is what puts off loading what a `NAME-loader.ts` loads. */
const lazyFiles = {
  name: "lazy-files",
  setup(bundler) {
    bundler.onLoad(
      { filter: /bridge[\\/](file|explain|metrics|table)-loader\.ts$/ },
      ({ path }) => {
        const [, name] = /(\w+)-loader\.ts$/.exec(path);
        const Calls = `${name[0].toUpperCase()}${name.slice(1)}Calls`;
        return {
          contents: `export const load${Calls} = () => new (require("./${name}-calls.ts").${Calls})();`,
        };
      },
    );
  },
};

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
  plugins: [liveConnectors, lazyFiles],
});

writeLicences(root, folder, result, await bundleThread(folder));
