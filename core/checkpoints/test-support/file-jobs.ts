/** Runs `job.mjs` and `job.py` on each host, and reads what they have committed. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import {
  CLI,
  fromRoot,
  hasPython,
  Project,
  Running,
} from "../../../bindings/test-support/command.js";
import { disturbAndResume, type Ordeal, seeded } from "../../../bindings/test-support/kills.js";

export const KINDS = ["windows", "join"] as const;
export const SCRIPT = fromRoot("core/checkpoints/test-support/job.py");
const PROGRAM = fromRoot("core/checkpoints/test-support/job.mjs");

/** `args` is the kind of job, its output, and the folder that it restores from and saves to. */
export type Host = (project: Project, args: readonly string[]) => Running;

export const restoring = (args: readonly string[]) => (args[2] ? ["--restore", args[2]] : []);

export const HOSTS = {
  TypeScript: ({ folder }, args) => new Running(process.execPath, [PROGRAM, ...args], folder),
  Pyodide: ({ folder }, args) =>
    new Running(process.execPath, [CLI, "run", ...restoring(args), SCRIPT, ...args], folder),
  pipe: ({ folder }, args) =>
    new Running("python3", [SCRIPT, ...args], folder, {
      PYTHONPATH: fromRoot("python"),
      EBBTIDE_NODE: process.execPath,
      EBBTIDE_RESTORE: args[2] ?? "",
    }),
} satisfies Record<string, Host>;

/** Where there is a CPython, it takes turns with Pyodide, so each restores what the other wrote. */
export const LANGUAGES: Record<string, Host[]> = {
  TypeScript: [HOSTS.TypeScript],
  Python: hasPython() ? [HOSTS.Pyodide, HOSTS.pipe] : [HOSTS.Pyodide],
};

/** Out of order by less than the jobs allow, so that no record is late. */
export function rows(records: number, seed: number): string[] {
  const random = seeded(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  return Array.from({ length: records }, (_, id) => `${id},k${below(40)},${id + below(90)}`);
}

export const SEEDS = { left: 1, right: 2 };

export class FileJob {
  readonly project: Project;
  readonly out: string;
  readonly saved: string;

  constructor(
    private readonly kind: (typeof KINDS)[number],
    readonly records: number,
    disk?: string,
  ) {
    const csv = (seed: number) => `id,key,at\n${rows(records, seed).join("\n")}\n`;
    this.project = new Project({ "left.csv": csv(SEEDS.left), "right.csv": csv(SEEDS.right) });
    this.out = join(disk ?? this.project.folder, "out");
    this.saved = join(disk ?? this.project.folder, "saved");
  }

  start(host: Host, out = this.out): Running {
    return host(this.project, [this.kind, out, this.saved]);
  }

  get committed(): string[] {
    return linesIn(this.out);
  }

  /** What a run without checkpoints commits. It is the same in both languages. */
  async undisturbed(): Promise<string[]> {
    const out = this.project.path("undisturbed");
    const { status, stderr } = await HOSTS.TypeScript(this.project, [this.kind, out]).finish();
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    expect(linesIn(out).length).toBeGreaterThan(this.records / 2);
    return linesIn(out);
  }

  /** The hosts take turns. What was committed once must stay, and nothing hidden may be left. */
  async survives(hosts: Host[], ordeal: Omit<Ordeal, "start" | "records">): Promise<string[]> {
    let runs = 0;
    const seen = new Map<string, string>();
    const notes = await disturbAndResume({
      ...ordeal,
      records: this.records,
      start: () => this.start(hosts[runs++ % hosts.length]),
      afterEach: () => {
        for (const [name, text] of partsIn(this.out)) if (!seen.has(name)) seen.set(name, text);
      },
    });
    expect(this.committed).toEqual(await this.undisturbed());
    expect(Object.fromEntries(partsIn(this.out))).toMatchObject(Object.fromEntries(seen));
    expect(readdirSync(this.out).filter(isHidden)).toEqual([]);
    expect(notes.join("")).toMatch(/Restoring from .*chk-(?!1\.)/);
    return notes;
  }
}

const isHidden = (name: string) => name.startsWith(".");

function partsIn(folder: string): [name: string, text: string][] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => !isHidden(name)) : [];
  return names.map((name) => [name, readFileSync(join(folder, name), "utf8")]);
}

function linesIn(folder: string): string[] {
  return partsIn(folder)
    .flatMap(([, text]) => text.split("\n").slice(0, -1))
    .sort();
}
