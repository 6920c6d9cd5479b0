import { parseDefinition } from "../../../../definition/index-definition.ts";
import { factsOfSource } from "../../../index/facts.ts";
import { writeRouteOf } from "../../../index/writers.ts";
import type { Job } from "../../job/job.ts";
import { ask, firstOf, withdraw, type Outcome } from "../../job/outcome.ts";
import { tookWriteSinceChecks } from "../../steps/screen-new-documents.ts";

/** Moving shards can take hours. A policy's request ends before its write block if a source has come into use meanwhile. */
export function withdrawUnlessIdle(job: Job): Outcome | undefined {
  const { sources } = job;
  if (!job.isUnattended) return undefined;
  const written = sources.find(tookWriteSinceChecks);
  if (written) return withdraw(`${written.name} has taken a write since the request began`);
  // The sidecars that served the first release's request may not be able to read aliases.
  if (job.isFromFirstRelease) return undefined;
  return ask(job, "readDefinitions", { names: sources.map(({ name }) => name) }, (texts) =>
    firstOf(sources, (source) => {
      const text = texts.find(({ uuid }) => uuid === source.uuid);
      if (!text) return undefined;
      const route = writeRouteOf(factsOfSource(source, parseDefinition(text)));
      if (route.by !== "WriteFlag") return undefined;
      return withdraw(`${source.name} has become the write index of ${route.names.join(", ")}`);
    }),
  );
}
