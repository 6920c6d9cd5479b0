import type { Handler } from "../../engine/handler.ts";
import { completePhase, inspectIlm } from "./ilm.ts";
import { attachStatePolicy, copyStatePolicy, detachStatePolicy, inspectIsm } from "./ism.ts";

const inspectLifecycle: Handler<"inspectLifecycle"> = async (session, { indices }) =>
  (await session.isOpenSearch())
    ? {
        ism: await inspectIsm(
          session,
          indices.map(({ name }) => name),
        ),
      }
    : { ilm: await inspectIlm(session, indices) };

export const LIFECYCLE_HANDLERS = {
  inspectLifecycle,
  completePhase,
  attachStatePolicy,
  detachStatePolicy,
  copyStatePolicy,
};
