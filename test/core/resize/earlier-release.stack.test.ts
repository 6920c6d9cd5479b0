import { expect, it, onTestFinished } from "vitest";
import { NO_SUCH_OPERATION, SIDECAR_HEADER } from "../../../engine-sidecar/contract/operations.ts";
import { startFaultProxy } from "../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };
const LATER_ROUTES = /\/(read-definitions|rehearse-target|screen-documents|read-date-ranges|restore-dynamic|2|3)$/;

/** The sidecar behind a proxy that, once `isOld`, refuses the routes which the first release lacked. */
async function olderSidecar(isOld: () => boolean, others: string[] = []) {
  const front = await startFaultProxy(operator.sidecar);
  front.rule = (exchange) =>
    isOld() && LATER_ROUTES.test(exchange.path)
      ? exchange.answer(404, { error: { code: "Unsupported", message: NO_SUCH_OPERATION } }, { [SIDECAR_HEADER]: "1" })
      : exchange.pass();
  const use = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
  onTestFinished(() => use([operator.sidecar.url]).then(front.stop));
  await use([front.url, ...others]);
  return front;
}

it("names the sidecar to upgrade, changes nothing, and goes on once that is done", async () => {
  const shrink = await scenario(operator, SMALL);
  let isOld = true;
  const { url } = await olderSidecar(() => isOld);
  await shrink.apply();
  expect((await shrink.waitsFor("Unsupported")).message).toContain(`The sidecar at ${new URL(url).host} is older`);
  expect(shrink.changes()).toEqual([]);
  isOld = false;
  await shrink.finish();
});

it("lets no older sidecar switch, which would drop what it does not know", async () => {
  const shrink = await scenario(operator, SMALL);
  let isOld = false;
  await olderSidecar(() => isOld);
  shrink.at("Switch", async () => (isOld = true));
  await shrink.apply();
  await shrink.waitsFor("Unsupported");
  isOld = false;
  expect((await shrink.finish("Failed")).message).toContain("can't serve switchAliases");
});

it("takes a newer sidecar where there is one", async () => {
  const shrink = await scenario(operator, SMALL);
  const { requests } = await olderSidecar(() => true, [operator.sidecar.url]);
  await (await shrink.apply()).finish();
  expect(requests.filter(({ path }) => LATER_ROUTES.test(path))).toHaveLength(1);
});
