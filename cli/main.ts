#!/usr/bin/env node
// Each command loads its heavy modules when it runs, so the sidecar never loads the Kubernetes client.
import { audit } from "./commands/audit.ts";
import { controller } from "./commands/controller.ts";
import { crds } from "./commands/crds.ts";
import { plan } from "./commands/plan.ts";
import { run } from "./commands/run.ts";
import { sidecar } from "./commands/sidecar.ts";
import { runProgram } from "./program.ts";

await runProgram("shardwright", [crds, controller, sidecar, plan, run, audit]);
