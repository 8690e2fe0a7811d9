/** The folders of a table that is PARTITIONED BY some columns: `day=2024-03-01/shop=a`. */
import { JobError } from "../../base/errors.js";
import type { Row } from "../../data/changes.js";
import { type Field, textFormatter, textParser, type Value } from "../../data/index.js";
import type { ConnectorTable } from "../../io/connector.js";

// biome-ignore lint/suspicious/noControlCharactersInRegex: they cannot stand in a folder's name
const UNSAFE = /[\x00-\x1f"#%'*/:=?\\\x7f{}[\]^]/g;

function escaped(text: string): string {
  const codeOf = (character: string) => character.charCodeAt(0).toString(16).padStart(2, "0");
  return text.replace(UNSAFE, (character) => `%${codeOf(character).toUpperCase()}`);
}

function unescaped(text: string): string {
  return text.replace(/%([0-9a-f]{2})/gi, (_, code) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}

export class Partitions {
  /** The columns that the files hold. */
  readonly stored: readonly Field[];
  readonly #table: ConnectorTable;
  readonly #storedPlaces: readonly number[];
  readonly #formatters: readonly ((value: Value) => string)[];
  readonly #nullName: string;

  constructor(table: ConnectorTable) {
    const { columns, partitionKeys, timeZone, options } = table;
    this.#table = table;
    this.#storedPlaces = [...columns.keys()].filter((place) => !partitionKeys.includes(place));
    this.stored = this.#storedPlaces.map((place) => columns[place]);
    this.#formatters = partitionKeys.map((place) => textFormatter(columns[place].type, timeZone));
    this.#nullName = options.text("partition.default-name") ?? "__DEFAULT_PARTITION__";
  }

  storedPart(row: Row): Row {
    return this.#storedPlaces.map((place) => row[place]);
  }

  folderOf(row: Row): string {
    const { columns, partitionKeys } = this.#table;
    const levels = partitionKeys.map((place, i) => {
      const text = row[place] === null ? "" : this.#formatters[i](row[place]);
      return `${escaped(columns[place].name)}=${escaped(text.trim() === "" ? this.#nullName : text)}`;
    });
    return levels.join("/");
  }

  /** Makes what completes the rows of a file, given its path from the table's folder. */
  completerOf(path: string): (stored: Row) => Row {
    const { columns, partitionKeys, timeZone } = this.#table;
    if (partitionKeys.length === 0) return (stored) => stored;
    const levels = new Map(
      path.split(/[\\/]/).map((level) => level.split("=").map(unescaped) as [string, string]),
    );
    const template: Value[] = columns.map(() => null);
    for (const place of partitionKeys) {
      const { name, type } = columns[place];
      const text = levels.get(name);
      if (text === undefined) throw new JobError(`${path} is in no folder named ${name}=...`);
      if (text !== this.#nullName) template[place] = textParser(type, timeZone)(text);
    }
    return (stored) => {
      const row = template.slice();
      for (const [i, place] of this.#storedPlaces.entries()) row[place] = stored[i];
      return row;
    };
  }
}
