/**
 * The files in the site's file browser. They are copied to Python before each cell and back after
 * it, since live access would need a service worker, which not every host or browser mode allows.
 */
import { Buffer } from "buffer";
import type { Contents, Entry } from "./jupyter.js";
import type { FileChanges } from "./messages.js";

/** JupyterLite decodes every path that it is given. */
const escaped = (path: string) => path.replaceAll("%", "%25");

export class Drive {
  /** When each file that Python has was last modified here. */
  #copied = new Map<string, string>();

  constructor(
    private readonly contents: Contents,
    private readonly published: URL,
    private readonly warn: (text: string) => void,
  ) {}

  /** What has changed since the last call, but for what Python itself changed. */
  async changes(): Promise<FileChanges> {
    const changes: FileChanges = new Map();
    await this.#trying("list the files", async () => {
      const entries = await this.#entriesIn("");
      const now = new Map(entries.map((entry) => [entry.path, entry.last_modified]));
      for (const path of this.#copied.keys()) if (!now.has(path)) changes.set(path, null);
      for (const entry of entries) {
        if (this.#copied.get(entry.path) === entry.last_modified) continue;
        await this.#trying(`read ${entry.path}`, async () => {
          changes.set(entry.path, entry.type === "directory" ? "folder" : await this.#read(entry));
        });
      }
      this.#copied = now;
    });
    return changes;
  }

  async save(changes: FileChanges): Promise<void> {
    for (const [path, content] of changes) {
      await this.#trying(`save ${path}`, async () => {
        this.#copied.delete(path);
        if (content === null) return this.contents.delete(escaped(path));
        const model: Partial<Entry> =
          content === "folder"
            ? { type: "directory", format: "json" }
            : { type: "file", format: "base64", content: Buffer.from(content).toString("base64") };
        this.#copied.set(path, (await this.contents.save(escaped(path), model)).last_modified);
      });
    }
  }

  /** Notebooks are left out: they are saved all the time, and cells seldom read them. */
  async #entriesIn(folder: string): Promise<Entry[]> {
    const { content } = await this.contents.get(escaped(folder), { content: true });
    const entries = (content as Entry[]).filter(({ type }) => type !== "notebook");
    const folders = entries.filter(({ type }) => type === "directory");
    const below = await Promise.all(folders.map(({ path }) => this.#entriesIn(path)));
    return [...entries, ...below.flat()];
  }

  async #read({ path, published, last_modified }: Entry): Promise<Uint8Array> {
    // JupyterLite would decode it, and refuse a file of JSON lines or spoil one that is not UTF-8.
    if (published === last_modified) {
      const url = new URL(path.split("/").map(encodeURIComponent).join("/"), this.published);
      const response = await fetch(url);
      if (!response.ok) throw new Error(`status ${response.status}`);
      return new Uint8Array(await response.arrayBuffer());
    }
    const { format, content } = await this.contents.get(escaped(path), { content: true });
    const text = format === "json" ? JSON.stringify(content) : (content as string);
    return Buffer.from(text, format === "base64" ? "base64" : "utf8");
  }

  async #trying(doing: string, action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.warn(`ebbtide: Cannot ${doing} in the browser's storage: ${error}\n`);
    }
  }
}
