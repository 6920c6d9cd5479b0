import * as cloneToName from "./clone-to-name.ts";
import * as nameGuard from "./name-guard.ts";

export const KEEP_NAME_HANDLERS = { ...cloneToName, ...nameGuard };
