/** Java's producer writes Snappy in blocks, each behind its length. Other clients write one, bare. */

const MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
/** Two version numbers follow the magic. */
const HEADER_BYTES = MAGIC.length + 8;

export function snappyBlocksOf(data: Buffer): Buffer[] {
  if (!data.subarray(0, MAGIC.length).equals(MAGIC)) return [data];
  const blocks: Buffer[] = [];
  for (let at = HEADER_BYTES; at < data.length; ) {
    const end = at + 4 + data.readUInt32BE(at);
    blocks.push(data.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}
