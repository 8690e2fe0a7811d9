/** Strings in JSON as Jackson, Flink's JSON library, writes them. */

/** The digits of an escape are in upper case. */
export function jacksonString(text: string): string {
  const json = JSON.stringify(text);
  if (!json.includes("\\u")) return json;
  return json.replace(/\\(?:u(.{4})|.)/g, (whole, hex) =>
    hex ? `\\u${hex.toUpperCase()}` : whole,
  );
}

/** Where Jackson writes bytes, as for a file or a message, it escapes characters past U+FFFF too. */
export function jacksonBytesString(text: string): string {
  const escaped = (half: string) => `\\u${half.charCodeAt(0).toString(16).toUpperCase()}`;
  return jacksonString(text).replace(/[\uD800-\uDFFF]/g, escaped);
}
