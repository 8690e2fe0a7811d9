/** `python/ebbtide/explain.py` makes these calls. */

import type { JobGraph } from "../../core/entries/bindings/engine.js";
import type { HostReport, NodeFacts, PictureOptions } from "../../core/entries/bindings/explain.js";
import { drawGraph, Recording } from "../../core/entries/bindings/explain.js";

export type ExplainCall = { readonly call: "explain" } & (
  | { readonly action: "start"; readonly options: PictureOptions }
  | {
      readonly action: "draw";
      readonly title: string;
      readonly problem: string | null;
      /** By the id of each trace whose job Python hosts. */
      readonly reports: Readonly<Record<number, HostReport>>;
    }
  | { readonly action: "graph"; readonly graph: JobGraph; readonly facts: readonly NodeFacts[] }
);

export class ExplainCalls {
  /** One may begin inside another. Drawing ends the innermost. */
  readonly #open: { recording: Recording; stop(): void }[] = [];

  answer(call: ExplainCall): unknown {
    switch (call.action) {
      case "start": {
        const recording = new Recording(call.options);
        this.#open.push({ recording, stop: recording.start() });
        return null;
      }
      case "draw": {
        const { recording, stop } = this.#open.pop() ?? { recording: new Recording({}) };
        stop?.();
        for (const trace of recording.traces) {
          const report = call.reports[trace.request.id];
          if (report) Object.assign(trace, { report, isInPython: true });
        }
        const drawn = recording.traces.map(({ request }) => request.id);
        return { ...recording.draw(call.title, call.problem), drawn };
      }
      case "graph":
        return drawGraph(call.graph, call.facts);
    }
  }
}
