import { compareAliases } from "../aliases/compare-aliases.ts";
import { rehearseAliases } from "../aliases/rehearse-aliases.ts";
import * as compareDocuments from "./compare-documents.ts";
import * as copyDocuments from "./copy-documents.ts";
import * as createTarget from "./create-target.ts";
import * as cutOver from "./cut-over.ts";
import * as deleteIndex from "./delete-index.ts";
import { inspectLoad } from "./inspect-load.ts";
import { carryOver } from "./late-changes.ts";

export const SHRINK_HANDLERS = {
  ...compareDocuments,
  ...copyDocuments,
  ...createTarget,
  ...cutOver,
  ...deleteIndex,
  carryOver,
  compareAliases,
  inspectLoad,
  rehearseAliases,
};
