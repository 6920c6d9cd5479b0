import { Cron } from "croner";
import type { MaintenanceWindow } from "../../crds/search-cluster.ts";
import { toMilliseconds } from "../../crds/units.ts";

export type WindowState = { open: true } | { open: false; message: string; opensAt?: number; invalid?: true };

/** A window that can't be read stays shut: heavy work at the wrong time is what it exists to prevent. */
export function windowAt(window: MaintenanceWindow | undefined, now: number): WindowState {
  if (!window) return { open: true };
  try {
    const opening = new Cron(window.schedule, { timezone: window.timeZone }).nextRun(
      new Date(now - toMilliseconds(window.duration)),
    );
    if (!opening)
      return {
        open: false,
        invalid: true,
        message: `maintenanceWindow: the schedule "${window.schedule}" never comes`,
      };
    if (opening.getTime() <= now) return { open: true };
    return {
      open: false,
      opensAt: opening.getTime(),
      message: `The maintenance window opens at ${opening.toISOString().replace(".000", "")}`,
    };
  } catch (error) {
    const cause = error instanceof Error ? error.message.replace(/^Cron\w+: /, "") : String(error);
    return { open: false, invalid: true, message: `maintenanceWindow: ${cause}` };
  }
}
