import { readFileSync } from "node:fs";

const PAGE = readFileSync(new URL("../../../docs/security.md", import.meta.url), "utf8");
const quoted = (cell = "") => [...cell.matchAll(/`([^`]+)`/g)].map(([, word]) => word);

/** The rows of an engine's table in the manual. A grant is a privilege with the place where it is given. */
export function documentedRows(flavor) {
  const section = PAGE.split(`\n### ${flavor}\n`)[1].split("\n### ")[0];
  const rows = section.split("\n").filter((line) => line.startsWith("|"));
  return rows.slice(2).map((row) => {
    const [, features, ...cells] = row.split("|");
    const grants = ["cluster", "own", "all"].flatMap((place, at) =>
      quoted(cells[at]).map((privilege) => ({ place, privilege })),
    );
    return { features: quoted(features), grants };
  });
}

export function roleOf(grants, pattern) {
  const at = (wanted) => grants.filter(({ place }) => place === wanted).map(({ privilege }) => privilege);
  const indices = [
    { names: [pattern], privileges: at("own") },
    { names: ["*"], privileges: at("all") },
  ];
  return { cluster: at("cluster"), indices: indices.filter(({ privileges }) => privileges.length > 0) };
}

/** The example above Elasticsearch's table. */
export const exampleRole = (pattern) => JSON.parse(/```json\n([^`]+)```/.exec(PAGE)[1].replaceAll("logs-*", pattern));
