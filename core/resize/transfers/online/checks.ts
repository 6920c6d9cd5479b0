import { checkMaxPause, checkSequenceNumbers, checkWriteAlias } from "../../../index/obstacles.ts";
import { indexCheck, type Checks } from "../../checks/check.ts";

export const ONLINE_CHECKS: Checks = {
  SequenceNumbers: indexCheck((index, { spec }) => checkSequenceNumbers(index, spec)),
  MaxPause: indexCheck((index, { spec }) => checkMaxPause(index, spec)),
  WriteAlias: indexCheck((index, { spec, cutover }) => checkWriteAlias(index, { ...spec, cutover })),
};
