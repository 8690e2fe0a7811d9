import { test } from "vitest";
import { Project } from "../test-support/command.js";
import { expectLongJob, LONG_JOB } from "../test-support/metrics.js";
import { HOSTS, skipWithoutPython, startOn } from "../test-support/native.js";

skipWithoutPython();

test.for(HOSTS)("the %s host serves a script's metrics", (host) =>
  expectLongJob(startOn(host, new Project({ "job.py": LONG_JOB }), "--metrics=0", "job.py")),
);
