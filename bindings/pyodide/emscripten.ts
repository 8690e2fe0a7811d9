import type { PyodideAPI } from "pyodide";

/** What we use of the Emscripten module beneath Pyodide, whose version is pinned for this reason. */
export interface Emscripten {
  /** Replaced whenever the heap grows. */
  readonly HEAPU8: Uint8Array;
  readonly HEAPU32: Uint32Array;
  readonly ERRNO_CODES: Readonly<Record<string, number>>;
  readonly FS: { readonly ErrnoError: new (errno: number) => unknown };
  readonly SOCKFS: { createSocket(): never };
  readonly API: { fatal_error(error: unknown): never };
  /** The address of C's `tzname`. */
  readonly _tzname: number;
  readonly __PyEval_EvalFrameDefault: unknown;
  _sbrk(increment: number): number;
  _emscripten_resize_heap(bytes: number): boolean;
  _emscripten_stack_get_base(): number;
  _emscripten_stack_get_end(): number;
  stringToUTF8(text: string, address: number, room: number): number;
}

export function emscriptenOf(pyodide: PyodideAPI): Emscripten {
  return (pyodide as unknown as { _module: Emscripten })._module;
}

/** Its sockets are WebSockets that need the event loop, so they would silently never connect. */
export function refuseSockets(emscripten: Emscripten): void {
  emscripten.SOCKFS.createSocket = () => {
    throw new emscripten.FS.ErrnoError(emscripten.ERRNO_CODES.EPROTONOSUPPORT);
  };
}
