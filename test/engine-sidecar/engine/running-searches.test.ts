import { expect, it } from "vitest";
import { readersOf } from "../../../engine-sidecar/engine/running-searches.ts";

const search = (id, names) => ({ id, description: `indices[${names}], search_type[QUERY_THEN_FETCH], source[{}]` });
const onShard = (parentId, index) => ({ id: `${parentId}'`, parentId, description: `shardId[[${index}][3]]` });

it("would cancel only the searches that are certain to read the index, and none that may read only its target", () => {
  const tasks = [
    search("by name", "other,logs"),
    search("through an alias", "all"),
    onShard("through an alias", "logs"),
    search("on the target", "all"),
    onShard("on the target", "logs-shrunk"),
    search("by a wildcard", "logs*"),
    search("of another cluster", "remote:logs"),
  ];
  expect(readersOf("logs", tasks)).toEqual(["by name", "through an alias"]);
});
