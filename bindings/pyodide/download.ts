/** Fetches the URL on standard input. Writes a line of JSON about the response, and then its body. */
import { text } from "node:stream/consumers";

async function download(url: URL): Promise<[status: number, detail: string, body: Uint8Array]> {
  const { username, password, origin } = url;
  const headers = new Headers({ accept: "text/html, */*;q=0.1" });
  if (username) {
    const login = Buffer.from(decodeURIComponent(`${username}:${password}`));
    headers.set("authorization", `Basic ${login.toString("base64")}`);
  }
  const bare = Object.assign(new URL(url), { username: "", password: "" });
  const response = await fetch(bare, { headers });
  // An index's links are relative to this, and need the same login.
  const final = new URL(response.url);
  if (final.origin === origin) Object.assign(final, { username, password });
  return [response.status, final.href, new Uint8Array(await response.arrayBuffer())];
}

const [status, detail, body] = await text(process.stdin)
  .then((url) => download(new URL(url)))
  .catch(({ message, cause }: Error) => {
    const reason = (cause instanceof Error && cause.message) || message;
    return [0, reason, new Uint8Array(0)] as const;
  });
process.stdout.write(`${JSON.stringify({ status, detail })}\n`);
process.stdout.write(body);
