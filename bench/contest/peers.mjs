// node bench/contest/peers.mjs installs the peers, each in a Python environment of its own.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const PEERS_FOLDER = process.env.EBBTIDE_PEERS ?? join(homedir(), ".cache", "ebbtide-peers");

const REQUIREMENTS = {
  flink: ["apache-flink==2.1.0", "setuptools<80"],
  bytewax: ["bytewax==0.21.1"],
};

const pythonOf = (peer) => join(PEERS_FOLDER, peer, "bin", "python");

/** The Python that has this peer, or undefined if it is not installed. */
export function peerPython(peer) {
  return existsSync(pythonOf(peer)) ? pythonOf(peer) : undefined;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [peer, requirements] of Object.entries(REQUIREMENTS)) {
    execFileSync("python3", ["-m", "venv", join(PEERS_FOLDER, peer)], { stdio: "inherit" });
    execFileSync(pythonOf(peer), ["-m", "pip", "install", ...requirements], { stdio: "inherit" });
  }
}
