/** For `*.browser.ts`, which `npm run test:browser` runs. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

function chromiumPath(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.EBBTIDE_CHROMIUM || onPath.find(existsSync);
  if (path) return path;
  throw new Error("Found no Chromium. Install it, or set EBBTIDE_CHROMIUM to its path.");
}

/** The caller closes it. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: chromiumPath() });
}
