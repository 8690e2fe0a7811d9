// Writes the engine as one file, with the licences of what it takes in: bundle.mjs FOLDER
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = resolve(process.argv[2]);

/** In a bundle, a plain `require` is what puts off loading the file connector. */
const lazyFiles = {
  name: "lazy-files",
  setup(bundler) {
    bundler.onLoad({ filter: /bridge[\\/]file-loader\.ts$/ }, () => ({
      contents: 'export const loadFileCalls = () => new (require("./file-calls.ts").FileCalls)();',
    }));
  },
};

function licenceOf(packageFolder) {
  const read = (name) => readFileSync(join(root, packageFolder, name), "utf8");
  const { name, version } = JSON.parse(read("package.json"));
  const files = readdirSync(join(root, packageFolder)).filter((file) =>
    /^(licen[cs]e|notice)/i.test(file),
  );
  if (files.length === 0) throw new Error(`${name} has no licence file to pass on.`);
  return [`== ${name} ${version}`, ...files.map(read)].join("\n\n");
}

const { metafile } = await build({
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
  plugins: [lazyFiles],
});

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
const licences = [...new Set(packages)].sort().map(licenceOf);
writeFileSync(join(folder, "THIRD-PARTY-LICENSES.txt"), licences.join("\n\n"));
