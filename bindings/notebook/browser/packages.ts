/** `%pip install` in the browser: the only thing on the site that ever asks another host. */
import * as pep440 from "@renovatebot/pep440";
import { pyodideIndexUrl, versionServices } from "../../pyodide/versions.js";
import { writeFileSync } from "./node/fs.js";

const LOCK_FILE = "/tmp/pyodide-lock.json";

/** `PackageServices` in `python/ebbtide/_on_pyodide/index.py` mirrors it. */
export function packageServices(pyodideVersion: string, lock: Uint8Array) {
  writeFileSync(LOCK_FILE, lock);
  return {
    ...versionServices(() => pep440),
    package_settings: () =>
      JSON.stringify({
        cacheFolder: "/tmp/packages",
        lockFile: LOCK_FILE,
        abi: JSON.parse(new TextDecoder().decode(lock)).info.abi_version,
        indexUrl: pyodideIndexUrl(pyodideVersion),
      }),

    download(url: string): { status: number; detail: string; body: Uint8Array } {
      const request = new XMLHttpRequest();
      try {
        request.open("GET", url, false);
        request.responseType = "arraybuffer";
        request.setRequestHeader("accept", "text/html");
        request.send();
      } catch {
        return { status: 0, detail: "the browser could not reach it", body: new Uint8Array(0) };
      }
      const { status, responseURL, response } = request;
      return { status, detail: responseURL, body: new Uint8Array(response) };
    },
  };
}
