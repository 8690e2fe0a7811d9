/** Where a background thread's code is. The wheel's bundle has its own version of this module. */
export const THREAD_FILE = new URL("../../entries/thread.js", import.meta.url).href;
