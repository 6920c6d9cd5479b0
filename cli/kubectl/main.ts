#!/usr/bin/env node
// kubectl runs this for `kubectl shardwright`, since the package installs it as `kubectl-shardwright`.
import { runProgram } from "../program.ts";
import { audit } from "./audit.ts";
import { cancel } from "./cancel.ts";
import { revert } from "./revert.ts";
import { shrink } from "./shrink.ts";
import { status } from "./status.ts";
import { approveSwitch } from "./switch.ts";

await runProgram("kubectl shardwright", [status, shrink, approveSwitch, cancel, revert, audit]);
