import { addedFields } from "../../../definition/added-fields.ts";
import { changeableSettings, changedSettings } from "../../../definition/index-settings.ts";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { GATE_KEYS, isGateClosed, RETURN_RECORD } from "../../../definition/target/closed-gate.ts";
import { targetMapping } from "../../../definition/target/mapping.ts";
import { isPermanent, returningFailure } from "../../contract/errors.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import { isTicket, isUnswitched } from "../../contract/online.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import type { Hold, MovedBack } from "../../contract/waiting.ts";
import { changeAliases, removal } from "../../engine/aliases.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { putMapping, putSettings } from "../../engine/index-calls.ts";
import { expectIndices, readIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { drainWrites } from "../online/drain-writes.ts";
import type { SourceAndTarget } from "../online/source-and-target.ts";
import { correctAliases } from "../shrink/alias-corrections.ts";
import { returnRecordOf, storeReturnRecord } from "./return-record.ts";
import { returnWrites, type HoldMemory } from "./return-writes.ts";
import { isHolding, leaveOnTarget, moveToSource, readHeldAliases, restoreFromStandIns } from "./write-aliases.ts";

// This gives a hold up, from whatever point it has reached. It goes by what the engine shows, so it can be cut short and run
// again by any sidecar. The gate is opened last, and so a closed gate says that something may be left to do.

type Request = RequestOf<"moveBack">;
type Reply = ReplyOf<"moveBack">;

const isBlocked = ({ settings }: IndexMetadata): boolean => settings[WRITE_BLOCK] === "true";

async function block(session: Session, index: IndexMetadata): Promise<void> {
  if (!isBlocked(index)) await putSettings(session, index.name, { [WRITE_BLOCK]: "true" });
}

/** The values that these settings of the target had before the hold. */
function settingsBefore({ targetSettings }: Hold, keys = GATE_KEYS): SettingsPatch {
  return Object.fromEntries(keys.map((key) => [key, targetSettings[key] ?? null]));
}

async function readBoth(session: Session, { source, target }: Request): Promise<Partial<SourceAndTarget>> {
  const found = await readIndices(session, [source.name, target.name]);
  return {
    source: found.find(({ uuid }) => uuid === source.uuid),
    target: found.find(({ uuid }) => uuid === target.uuid),
  };
}

/** Takes the ticket away, so that neither a switch nor a move to the gate can still arrive. Says whether that came in time. */
async function shutOutSwitch(session: Session, request: Request, target: IndexMetadata): Promise<boolean> {
  const tickets = target.aliases.filter((alias) => isTicket(alias, request.marker));
  if (tickets.length === 0) return isUnswitched(target.aliases, request);
  const removals = tickets.map((alias) => removal({ index: target.name, alias }));
  const failure = await changeAliases(session, removals).catch(returningFailure);
  if (!failure) return true;
  const [{ aliases }] = await expectIndices(session, [target]);
  if (tickets.some((ticket) => aliases.includes(ticket))) throw failure;
  return isUnswitched(aliases, request);
}

/** Gives the source the fields that clients have mapped through a held alias. */
async function returnFields(
  session: Session,
  { reshape }: Request,
  { source, target }: SourceAndTarget,
): Promise<void> {
  // The old index of a revert has fields of its own, which no client has added.
  const grown = reshape?.reverts ? targetMapping(target, reshape) : target.mapping;
  const added = addedFields(targetMapping(source, reshape), grown);
  if (added) await putMapping(session, source.name, added).catch(ignoring("Rejected"));
}

/** Gives the source the settings that others have changed through a held alias, and puts the target's back with its gate. */
async function returnSettingsAndOpen(session: Session, { hold }: Request, indices: SourceAndTarget): Promise<void> {
  const { source, target } = indices;
  const changed = Object.entries(changedSettings(hold.targetSettings, changeableSettings(target.settings))).filter(
    ([key]) => !GATE_KEYS.includes(key),
  );
  if (changed.length > 0)
    await putSettings(session, source.name, Object.fromEntries(changed)).catch(ignoring("Rejected"));
  // The reply can be lost, and the target must then still show why it has to be kept.
  const isStranded = returnRecordOf(target)?.stranded !== undefined;
  const gateKeys = GATE_KEYS.filter((key) => key !== RETURN_RECORD || !isStranded);
  const before = settingsBefore(hold, [...gateKeys, ...changed.map(([key]) => key)]);
  await putSettings(session, target.name, { ...before, [WRITE_BLOCK]: "true" });
}

/** Others may change an alias while it is being moved, and the engine then refuses the move. */
async function returnAliases(session: Session, request: Request): Promise<void> {
  const owed =
    (await moveToSource(session, request).catch(ignoring("Conflict"))) ?? (await moveToSource(session, request));
  await correctAliases(session, owed);
}

/** An earlier try may have given the writes up, or have ended the hold, which leaves the target open and blocked. */
function mayOweWrites(target: IndexMetadata): boolean {
  return returnRecordOf(target)?.stranded === undefined && (isGateClosed(target) || !isBlocked(target));
}

async function giveBack(
  session: Session,
  request: Request,
  indices: SourceAndTarget,
  memory: HoldMemory | undefined,
): Promise<MovedBack> {
  const { source, target } = indices;
  let unblocking: Promise<void> | undefined;
  const unblockSource = (): Promise<void> =>
    (unblocking ??= putSettings(session, source.name, { [WRITE_BLOCK]: request.sourceBlock ?? null }));

  async function returnAll(): Promise<MovedBack> {
    await Promise.all([drainWrites(session, source.name), drainWrites(session, target.name)]);
    const [blockedSource, blockedTarget] = await expectIndices(session, [source, target]);
    const blocked = { source: blockedSource, target: blockedTarget };
    await returnFields(session, request, blocked);
    return returnWrites(session, { ...blocked, hold: request.hold, memory, unblockSource });
  }

  async function strandOrThrow(error: unknown): Promise<MovedBack> {
    const { code, message: stranded } = returningFailure(error);
    if (!request.isOverdue && !isPermanent(code)) throw error;
    // The writers get their source back even if this fails.
    await storeReturnRecord(session, target, { stranded }).catch(returningFailure);
    return { stranded };
  }

  let returned: MovedBack = {};
  if (mayOweWrites(target)) {
    await Promise.all([block(session, source), block(session, target)]);
    returned = await returnAll().catch(strandOrThrow);
  }
  await Promise.all([unblockSource(), returnAliases(session, request)]);
  return returned;
}

/** `memory` saves work, and is there only for the sidecar that began the hold. */
export async function endHold(session: Session, request: Request, memory?: HoldMemory): Promise<Reply> {
  const { source, target } = await readBoth(session, request);
  const unblock = { [WRITE_BLOCK]: request.sourceBlock ?? null };
  if (!target) {
    if (source) await Promise.all([putSettings(session, source.name, unblock), restoreFromStandIns(session, request)]);
    return { result: "MovedBack" };
  }
  if (!(await shutOutSwitch(session, request, target))) return { result: "Late" };
  if (!source) {
    await leaveOnTarget(session, request);
    await putSettings(session, target.name, { ...settingsBefore(request.hold), [WRITE_BLOCK]: null });
    return { result: "MovedBack" };
  }

  const wasHolding = isHolding(await readHeldAliases(session, request, [source.name, target.name]), request);
  const returned = wasHolding ? await giveBack(session, request, { source, target }, memory) : {};
  // A hold may have found no alias to move, or its block may have come late. The target shows that there was one.
  const hasBegun = isGateClosed(target) || isBlocked(target);
  if (!wasHolding && hasBegun && isBlocked(source)) await putSettings(session, source.name, unblock);

  if (isGateClosed(target)) {
    const [presentSource, presentTarget] = await expectIndices(session, [source, target]);
    const present = { source: presentSource, target: presentTarget };
    await returnFields(session, request, present);
    await returnSettingsAndOpen(session, request, present);
  }
  return { stranded: returnRecordOf(target)?.stranded, ...returned, result: wasHolding ? "MovedBack" : "Idle" };
}

export const moveBack: Handler<"moveBack"> = (session, request) =>
  finishBeforeShutdown(session.host, endHold(session.detached(), request));
