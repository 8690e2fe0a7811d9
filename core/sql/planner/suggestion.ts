const MOST_LISTED = 20;

/** What to add to "... was not found.": the name in another case, or else the names there are. */
export function suggestion(name: string, known: readonly string[], plural: string): string {
  const alike = known.find((one) => one !== name && one.toLowerCase() === name.toLowerCase());
  if (alike !== undefined) return ` Did you mean '${alike}'? Names are case-sensitive.`;
  if (known.length === 0) return "";
  const unique = [...new Set(known)];
  const more = unique.length > MOST_LISTED ? ", ..." : ".";
  return ` The ${plural} are: ${unique.slice(0, MOST_LISTED).join(", ")}${more}`;
}
