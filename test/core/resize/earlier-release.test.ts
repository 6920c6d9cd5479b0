import { expect, it } from "vitest";
import { NO_SUCH_OPERATION } from "../../../engine-sidecar/contract/operations.ts";
import { refuse } from "../../model/harness/faults.ts";
import { Scenario } from "../../model/harness/scenario.ts";

const LATER_OPERATIONS =
  /^(readDefinitions|rehearseTarget|screenDocuments|readDateRanges|findPeriods|compareFilters|restoreDynamic|renewAttempt)$/;

/** Takes out of a status what the first release did not store. */
function asOfFirstRelease({ status }, next) {
  for (const source of status?.sources ?? []) {
    delete source.wildcardAlias;
    delete source.screenedSeqNos;
  }
  delete status?.settingsDigest;
  delete status?.attempt;
  return next();
}

it.each(["Shrink", "Reindex"])("finishes a %s that the first release began, with its sidecars", async (method) => {
  const shrink = new Scenario({ shards: 2 });
  const isTooNew = ({ request, operation, body }) =>
    request.status?.sources && (LATER_OPERATIONS.test(operation) || body.edition);
  shrink.controller.addRule(asOfFirstRelease);
  shrink.controller.addRule(refuse(isTooNew, "Unsupported", NO_SUCH_OPERATION));
  shrink.apply({ method, cutover: "Replace" });
  // That release kept only the wildcards that the target's own name matches.
  shrink.answers = { [shrink.alias]: shrink.answers[shrink.alias] };
  const { target } = await shrink.finish();
  expect(Object.keys(target.aliases).sort()).toEqual([shrink.index, shrink.alias]);
  expect(shrink.changes.some(({ body }) => body.alias?.endsWith("-bridge"))).toBe(true);
});
