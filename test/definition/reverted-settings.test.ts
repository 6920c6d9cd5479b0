import { expect, it } from "vitest";
import { REVERT_STAMP, settingsToKeep } from "../../definition/reverted-settings.ts";

const OLD = {
  "index.number_of_shards": "4",
  "index.hidden": "true",
  "index.blocks.write": "true",
  "index.uuid": "old",
};
const AT_SWITCH = { "index.number_of_shards": "1", "index.codec": "best_compression", "index.refresh_interval": "5s" };

it("keeps what the request has changed, and nothing that the switch or a lifecycle policy has", () => {
  const present = { ...AT_SWITCH, "index.analysis.analyzer.a.type": "simple", "index.lifecycle.name": "logs" };
  expect(settingsToKeep({ ...OLD, [REVERT_STAMP]: "x:1" }, present, AT_SWITCH)).toEqual({
    "index.number_of_shards": "4",
    "index.codec": null,
    "index.refresh_interval": null,
    "index.analysis.analyzer.a.type": null,
  });
});

it("lets a setting follow that was changed, added or removed since the switch, unless it is static", () => {
  const present = { "index.number_of_shards": "1", "index.refresh_interval": "9s", "index.priority": "7" };
  const old = { ...OLD, "index.codec": "default", "index.max_terms_count": "5" };
  expect(settingsToKeep(old, present, { ...AT_SWITCH, "index.max_terms_count": "5" })).toEqual({
    "index.number_of_shards": "4",
    "index.codec": "default",
  });
});

it("keeps every difference if an earlier release did not record the settings at the switch", () => {
  expect(settingsToKeep(OLD, { "index.number_of_shards": "4", "index.priority": "7" })).toEqual({
    "index.priority": null,
  });
});
