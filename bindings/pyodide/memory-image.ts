import type { PyodideAPI } from "pyodide";
import { type Emscripten, emscriptenOf } from "./emscripten.js";
import { type Bytes, moveInto } from "./shrinkable.js";

/** A started Python: Pyodide's snapshot without the idle stack and heap, which are a third of it. */
export interface MemoryImage {
  /** Pyodide's own record of the JavaScript objects that Python refers to. */
  readonly header: Bytes;
  /** Memory from address 0 up to the stack. */
  readonly statics: Bytes;
  /** Memory from the top of the stack to the end of the heap in use. */
  readonly heap: Bytes;
}

export function captureMemory(pyodide: PyodideAPI): MemoryImage {
  const emscripten = emscriptenOf(pyodide);
  const snapshot = pyodide.makeMemorySnapshot();
  const memory = snapshot.subarray(-emscripten.HEAPU8.length);
  return {
    header: snapshot.slice(0, -memory.length),
    statics: memory.slice(0, emscripten._emscripten_stack_get_end()),
    heap: memory.slice(heapStart(emscripten), emscripten._sbrk(0)),
  };
}

/** Uses the image up. */
export function restoreMemory(emscripten: Emscripten, { statics, heap }: MemoryImage): void {
  const start = heapStart(emscripten);
  const end = start + heap.length;
  if (end > emscripten.HEAPU8.length) emscripten._emscripten_resize_heap(end);
  moveInto(emscripten.HEAPU8, 0, statics);
  moveInto(emscripten.HEAPU8, start, heap);
}

/** The stack grows down from the heap, and its top still holds the arguments of C's `main`. */
function heapStart(emscripten: Emscripten): number {
  return emscripten._emscripten_stack_get_base() - 4096;
}
