import { expect, it } from "vitest";
import { isForEachIndex, specOf } from "../../../cli/kubectl/shrink.ts";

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
  [{ priority: "1001" }, /^--priority: /],
  [{ priority: "" }, /^--priority: /],
  [{ documentsPerSecond: "0" }, /^--documents-per-second: /],
])("names the flag that is wrong in %j", (flags, message) => {
  expect(() => onlineOf(flags)).toThrow(message);
});

it("puts the switch, the priority and the throttle into the spec", () => {
  expect(specOf("orders", { switch: "Manual", priority: "-5", documentsPerSecond: "200" })).toMatchObject({
    switch: "Manual",
    priority: -5,
    throttle: { documentsPerSecond: 200 },
  });
});

it.each([
  ["logs", {}, false],
  ["logs-*", {}, true],
  ["logs-*", { method: "Reindex" }, false],
  ["logs-*", { method: "Reindex", each: true }, true],
])("makes a request for each index of %s with %j: %s", (index, flags, expected) => {
  expect(isForEachIndex(index, flags)).toBe(expected);
});
