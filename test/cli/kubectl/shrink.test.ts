import { expect, it } from "vitest";
import { specOf } from "../../../cli/kubectl/shrink.ts";

const onlineOf = (flags) => JSON.parse(JSON.stringify(specOf("orders", flags))).online;

it.each([
  [{}, undefined],
  [{ online: true }, {}],
  [{ maxPause: "30s" }, { maxPause: "30s" }],
  [{ repository: "backups" }, { repository: "backups" }],
  [{ writes: "Refuse" }, { writes: "Refuse" }],
  [
    { online: true, repository: "backups", writes: "Wait" },
    { repository: "backups", writes: "Wait" },
  ],
])("makes of the flags %j the online %j", (flags, online) => {
  expect(onlineOf(flags)).toEqual(online);
});

it.each([
  [{ writes: "Wait" }, /^--writes: Wait needs --repository, because/],
  [{ repository: "" }, /^--repository: /],
  [{ repository: "a,b" }, /^--repository: It must not hold/],
  [{ maxPause: "5" }, /^--max-pause: /],
  [{ maxPause: "31s" }, /^--max-pause: It can be at most 30s/],
  [{ repository: "backups", cutover: "KeepName" }, /^--online: .*KeepName/],
])("names the flag that is wrong in %j", (flags, message) => {
  expect(() => onlineOf(flags)).toThrow(message);
});
