import { isObject } from "../../definition/exact-json.ts";
import { faultWhenFlat } from "../../definition/remapping/flat-documents.ts";
import type { RequestOf } from "../contract/operations.ts";
import { scanShard } from "../engine/documents.ts";
import type { Handler } from "../engine/handler.ts";
import { refresh } from "../engine/index-calls.ts";
import { expectIndices } from "../engine/index-metadata.ts";
import { aFewAtOnce, shardsOf } from "../engine/search.ts";
import { LONG_POLL_SECONDS, Session } from "../engine/session.ts";

interface Findings {
  refusal?: string;
}

async function screen(
  session: Session,
  { sources, paths }: RequestOf<"screenFlattening">,
  findings: Findings,
): Promise<void> {
  const [indices, { engine }] = await Promise.all([expectIndices(session, sources), session.engineInfo()]);
  await aFewAtOnce(indices, ({ name }) => refresh(session, name));
  await aFewAtOnce(
    indices.flatMap((index) => shardsOf(index)),
    async (shard) => {
      for await (const documents of scanShard(session, shard, { query: { match_all: {} } })) {
        for (const { _id, _source } of documents) {
          const fault = isObject(_source) ? faultWhenFlat(_source, paths, engine) : undefined;
          if (fault) findings.refusal ??= `document ${JSON.stringify(_id)} would be refused, as it has ${fault}`;
        }
        if (findings.refusal) return;
      }
    },
  );
}

export const screenFlattening: Handler<"screenFlattening"> = async ({ host }, request) => {
  const { finished, state } = await host.jobs.poll<Findings>(
    `screen flattening ${JSON.stringify(request)}`,
    LONG_POLL_SECONDS * 1000,
    {},
    (findings, signal) => screen(new Session(host, signal), request, findings),
  );
  return { ...state, finished };
};
