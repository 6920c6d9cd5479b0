import { join } from "node:path";
import { cached } from "../stack/cache.ts";
import { run } from "../stack/processes.ts";
import { scratchFile } from "../stack/shardwright.ts";

const PACKAGES = ["curator-opensearch==0.0.13", "opensearch-py<3", "setuptools<80"];

export function installCurator() {
  return cached("curator", PACKAGES, "Installing Curator", async (folder) => {
    await run("python3", ["-m", "pip", "install", "--quiet", `--target=${folder}`, ...PACKAGES]).catch((cause) => {
      throw new Error(`The benchmark needs Python 3 with pip, to install Curator.\n${cause.message}`);
    });
  });
}

/** Shrinks each index whose name starts with `prefix` to one shard, with Curator's defaults but for those named here. */
export async function curatorShrink(url: string, prefix: string) {
  const folder = await installCurator();
  const { hostname, port } = new URL(url);
  const config = scratchFile(
    "config.yml",
    JSON.stringify({ client: { hosts: [hostname], port: Number(port) }, logging: { loglevel: "WARNING" } }),
  );
  // Like a default ShrinkRequest, it moves the aliases and keeps the source. Every test node can be master.
  const options = {
    shrink_node: "DETERMINISTIC",
    node_filters: { permit_masters: true },
    number_of_shards: 1,
    number_of_replicas: 1,
    copy_aliases: true,
    delete_after: false,
  };
  const action = { action: "shrink", options, filters: [{ filtertype: "pattern", kind: "prefix", value: prefix }] };
  const actions = scratchFile("actions.yml", `actions:\n  1: ${JSON.stringify(action)}\n`);
  await run("python3", [join(folder, "bin/curator"), "--config", config, actions], {
    env: { ...process.env, PYTHONPATH: folder },
  });
}
