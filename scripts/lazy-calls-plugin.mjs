import { readFileSync } from "node:fs";

/** Stands in for `lazy-calls.ts` in a bundle, where a plain `require` is what puts loading off. */
export const lazyCalls = {
  name: "lazy-calls",
  setup(bundler) {
    bundler.onLoad({ filter: /bridge[\\/]lazy-calls\.ts$/ }, ({ path }) => {
      const [table] = /const IMPORTS = \{.*?\};/s.exec(readFileSync(path, "utf8"));
      const requires = table.replaceAll("import(", "require(");
      return {
        contents: `${requires} export const callsOf = (part) => IMPORTS[part]();`,
        loader: "ts",
      };
    });
  },
};
