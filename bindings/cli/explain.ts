/** `ebbtide explain` is `ebbtide run`, with a request for `_tools/explain_command.py`. */
const OWN = ["-o", "--key", "--rows"];
/** These may follow the script's name too, since `-o` does. */
const OF_RUN = ["--python", "--requirements", "--topic"];

/** Gives the words for `run`, or what is wrong with these. */
export function askForPicture(words: readonly string[]): string[] | { problem: string } {
  const request = { output: "", keys: [] as string[], rows: undefined as number | undefined };
  const forRun: string[] = [];
  const rest = [...words];
  let script: string | undefined;
  while (rest.length > 0) {
    const [, name = rest[0], attached] = /^(--[\w-]+)=(.*)$/s.exec(rest[0]) ?? [];
    if (script === undefined && (name === "-h" || name === "--help")) return [name];
    if (script !== undefined && ![...OWN, ...OF_RUN].includes(name)) break;
    rest.shift();
    if (!name.startsWith("-")) {
      script = name;
      continue;
    }
    const value = attached ?? rest.shift();
    if (value === undefined) return { problem: `${name} needs a value after it.` };
    if (name === "-o") request.output = value;
    else if (name === "--key") request.keys.push(value);
    else if (name !== "--rows") forRun.push(name, value);
    else if (/^\d{1,9}$/.test(value)) request.rows = Number(value);
    else return { problem: `--rows needs a number, not "${value}".` };
  }
  if (script === undefined) {
    return { problem: 'name the script, as in "ebbtide explain job.py -o job.html".' };
  }
  process.env.EBBTIDE_EXPLAIN = JSON.stringify(request);
  return [...forRun, script, ...(rest[0] === "--" ? rest.slice(1) : rest)];
}
