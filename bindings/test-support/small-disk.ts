/** A real file system of a few megabytes, which only lasts for one test. It needs Linux, and no root. */
import { spawnSync } from "node:child_process";
import { appendFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Project, Running } from "./command.js";

const PAGE_BYTES = 4096;

/** In a mount namespace of its own, which ends with the process. */
function mounting(folder: string, then: string): string[] {
  return ["-Urm", "sh", "-c", `mount -t tmpfs -o size=16m small "$0" && ${then}`, folder];
}

export const HAS_SMALL_DISK = spawnSync("unshare", mounting(tmpdir(), "true")).status === 0;

export class SmallDisk {
  private constructor(readonly folder: string) {}

  static async mount(): Promise<SmallDisk> {
    const { folder } = new Project();
    const holder = new Running("unshare", mounting(folder, "echo mounted && cat"), folder);
    await holder.printed("mounted");
    return new SmallDisk(`/proc/${holder.child.pid}/root${folder}`);
  }

  /** Takes up all the room that is left, so call it again if something may have made more. */
  fill(): void {
    for (const bytes of [256 * PAGE_BYTES, PAGE_BYTES]) {
      try {
        for (;;) appendFileSync(this.#ballast, Buffer.alloc(bytes));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
      }
    }
  }

  free(): void {
    rmSync(this.#ballast, { force: true });
  }

  get #ballast(): string {
    return join(this.folder, "ballast");
  }
}
