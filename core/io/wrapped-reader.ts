import type { SourceReader } from "./connector.js";

type Overrides<T> = Pick<SourceReader<T>, "read"> & Partial<SourceReader<T>>;

/** A reader that differs from another in a few members, such as what it emits or saves. */
export function wrappedReader<T>(reader: SourceReader, own: Overrides<T>): SourceReader<T> {
  const inherited = new Proxy(reader, {
    get(target, name) {
      const member = Reflect.get(target, name);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
  return Object.create(inherited, Object.getOwnPropertyDescriptors(own));
}
