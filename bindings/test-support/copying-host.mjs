// Runs a script with the engine on another thread, so that Python and it only ever get copies.
import {
  isMainThread,
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  workerData,
} from "node:worker_threads";

const built = (name) => import(`../../dist/bindings/${name}.js`);

/** The copy starts at an odd address, as a message cut from a pipe's buffer may. */
function misalignedCopy(bytes) {
  const copy = new Uint8Array(bytes.length + 1).subarray(1);
  copy.set(bytes);
  return copy;
}

async function serveEngine() {
  const { Bridge } = await built("bridge/bridge");
  const { exchange } = new Bridge();
  const { port1, port2: port } = new MessageChannel();
  const isAnswered = new Int32Array(new SharedArrayBuffer(4));
  port1.on("message", (message) => {
    port1.postMessage(misalignedCopy(exchange(message)));
    Atomics.store(isAnswered, 0, 1);
    Atomics.notify(isAnswered, 0);
  });
  const [path, ...args] = process.argv.slice(2);
  new Worker(new URL(import.meta.url), {
    workerData: { script: { path, args }, port, isAnswered },
    transferList: [port],
    resourceLimits: { stackSizeMb: 256 },
  }).on("exit", process.exit);
}

async function runPython({ script, port, isAnswered }) {
  const { runScript } = await built("pyodide/script");
  const { Mailbox } = await built("pyodide/mailbox");
  const { loadStartKit } = await built("pyodide/start-kit");
  const exchange = (message) => {
    Atomics.store(isAnswered, 0, 0);
    port.postMessage(misalignedCopy(message));
    while (Atomics.load(isAnswered, 0) === 0) Atomics.wait(isAnswered, 0, 0);
    return receiveMessageOnPort(port).message;
  };
  const mailbox = new Mailbox();
  const requestInput = () => mailbox.deliverInput(new Uint8Array(0));
  process.exit(await runScript(script, { kit: loadStartKit(), exchange, mailbox, requestInput }));
}

await (isMainThread ? serveEngine() : runPython(workerData));
