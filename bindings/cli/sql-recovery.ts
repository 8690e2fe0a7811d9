/** The checkpoints and restarts that an SQL script asks for with `SET`, under Flink's keys. */
import { CheckpointFolder } from "../../core/connectors/files/index.js";
import type { EnvironmentOptions, RestartStrategy } from "../../core/index.js";
import { TableOptions } from "../../core/sql/connectors/options.js";
import type { SqlSession } from "../../core/sql/runtime/session.js";

const RESTORE = ["execution.state-recovery.path", "execution.savepoint.path"];

/** A path to restore from is used up by the job that asks. */
export function recoveryOf(session: SqlSession): EnvironmentOptions {
  const options = new TableOptions(session.config, "the configuration");
  const keyAmong = (...keys: string[]) => keys.find((key) => session.config.has(key)) ?? keys[0];
  const restartStrategy = restartOf(options, keyAmong("restart-strategy.type", "restart-strategy"));
  const restoreKey = keyAmong(...RESTORE);
  const restore = options.text(restoreKey);
  for (const key of RESTORE) session.config.delete(key);
  if (session.settings.isBatch) {
    if (restore) throw options.problem(restoreKey, "is set, but a batch job cannot be restored");
    return { restartStrategy };
  }
  const interval = options.duration("execution.checkpointing.interval") || undefined;
  const savepoints = options.text(
    keyAmong("execution.checkpointing.savepoint-dir", "state.savepoints.dir"),
  );
  const folderKey = keyAmong("execution.checkpointing.dir", "state.checkpoints.dir");
  const path = options.text(folderKey) ?? savepoints;
  if (restore && !path) throw options.problem(folderKey, "is missing. SET it to restore a job");
  if (!path && !interval) return { restartStrategy };
  const retained = options.integer(
    keyAmong("execution.checkpointing.num-retained", "state.checkpoints.num-retained"),
    1,
  );
  const checkpoints = {
    interval,
    folder: path ? new CheckpointFolder(path, { restore, savepoints, retained }) : undefined,
    minPause: options.duration("execution.checkpointing.min-pause"),
    tolerableFailures: options.integer("execution.checkpointing.tolerable-failed-checkpoints"),
    allowNonRestoredState: options.flag("execution.state-recovery.ignore-unclaimed-state"),
  };
  return { checkpoints, restartStrategy };
}

function restartOf(options: TableOptions, key: string): RestartStrategy | undefined {
  const types = [
    "fixed-delay",
    "failure-rate",
    "exponential-delay",
    "none",
    "off",
    "disable",
  ] as const;
  const type = options.choice(key, types);
  const duration = (name: string) => options.duration(`restart-strategy.${type}.${name}`);
  const number = (name: string) => options.number(`restart-strategy.${type}.${name}`);
  switch (type) {
    case "fixed-delay":
      return { type, attempts: number("attempts"), delay: duration("delay") };
    case "failure-rate":
      return {
        type,
        maxFailures: number("max-failures-per-interval"),
        interval: duration("failure-rate-interval"),
        delay: duration("delay"),
      };
    case "exponential-delay":
      return {
        type,
        initialDelay: duration("initial-backoff"),
        maxDelay: duration("max-backoff"),
        multiplier: number("backoff-multiplier"),
        resetAfter: duration("reset-backoff-threshold"),
        jitter: number("jitter-factor"),
        attempts: number("attempts-before-reset-backoff"),
      };
    default:
      return undefined;
  }
}
