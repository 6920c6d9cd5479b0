/** Settings that mark an index whose data is not this cluster's to move, merge or delete, each with what it is. */
const MARKS: [key: string, value: RegExp, what: string][] = [
  ["index.store.type", /^(remote_)?snapshot$/, "a searchable snapshot"],
  ["index.warm", /^true$/, "a warm index, kept in remote storage"],
  ["index.xpack.ccr.following_index", /^true$/, "a replication follower"],
  ["index.plugins.replication.follower.leader_index", /./, "a replication follower"],
];

/** Says so, to follow the index's name, if its documents live elsewhere or come from another cluster. */
export function foreignData({ settings }: { settings: Record<string, string | string[]> }): string | undefined {
  const mark = MARKS.find(([key, value]) => key in settings && value.test(String(settings[key])));
  return mark && `is ${mark[2]}`;
}
