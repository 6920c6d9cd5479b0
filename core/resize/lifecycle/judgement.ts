import type { Lifecycle } from "../../../crds/shrink-status.ts";
import { listed } from "../../wording.ts";
import { refuse, type Verdict } from "../checks/draft.ts";

/** Whether the sources' lifecycle policy can go on with the target, and how. */
export interface Judgement {
  verdict?: Verdict;
  lifecycle?: Lifecycle;
  notices?: string[];
}

/** `policies` has each source's, with `undefined` for none. */
export function samePolicy(policies: (string | undefined)[]): Verdict {
  const distinct = [...new Set(policies)].map((policy) => policy ?? "none");
  return refuse(
    distinct.length > 1 &&
      `The sources have different lifecycle policies (${listed(distinct)}), and one of them could delete the others' documents early. Combine only indices of one policy`,
  );
}
