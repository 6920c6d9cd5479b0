import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { z } from "zod";
import { GROUP, resourceSchema, type Kind, type Resource } from "../../crds/resource.ts";
import { SEARCH_CLUSTER, type SearchCluster } from "../../crds/search-cluster.ts";
import { hasCode } from "../system-cause.ts";
import { UsageError } from "../usage-error.ts";

export interface KubectlFlags {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
}

export function withKubectlFlags(command: Command): Command {
  return command
    .option("-n, --namespace <name>", "the namespace (default: that of the context)")
    .option("--context <name>", "the kubeconfig's context")
    .option("--kubeconfig <file>", "the kubeconfig");
}

export const resourceOf = ({ plural }: Pick<Kind, "plural">): string => `${plural}.${GROUP}`;

/** The user's own kubectl, so that every way of logging in works as it does for any other command. */
export class Kubectl {
  readonly #flags: string[];

  constructor({ namespace, context, kubeconfig }: KubectlFlags) {
    this.#flags = Object.entries({ namespace, context, kubeconfig }).flatMap(([name, value]) =>
      value ? [`--${name}=${value}`] : [],
    );
  }

  /** `ended` rejects with what kubectl said, unless it succeeds or is killed. */
  start(args: string[], input?: string): { child: ChildProcessWithoutNullStreams; ended: Promise<void> } {
    const child = spawn("kubectl", [...this.#flags, ...args]);
    child.stdin.on("error", () => undefined).end(input);
    const ended = Promise.all([once(child, "close"), text(child.stderr)]).then(
      ([[code], said]) => {
        if (code !== 0 && !child.killed) throw new Error(said.trim().replace(/^error: /, "") || "kubectl failed");
      },
      (error: unknown) => {
        throw hasCode(error, "ENOENT") ? new UsageError("kubectl is not on the PATH") : error;
      },
    );
    return { child, ended };
  }

  /** `names` come after `--`, so that none can be read as a flag. */
  async json<Reply>(
    args: string[],
    reply: z.ZodType<Reply>,
    { names = [], input }: { names?: string[]; input?: string } = {},
  ): Promise<Reply> {
    const { child, ended } = this.start([...args, "--output=json", "--", ...names], input);
    const [printed] = await Promise.all([text(child.stdout), ended]);
    return reply.parse(JSON.parse(printed));
  }

  async list<Spec, Status>(kind: Kind<Spec, Status>, more: string[] = []): Promise<Resource<Spec, Status>[]> {
    const list = z.object({ items: z.array(resourceSchema(kind)) });
    const { items } = await this.json(["get", resourceOf(kind), ...more], list);
    return items;
  }

  /** The one of that name, or else the namespace's only one. */
  async searchCluster(name: string | undefined): Promise<SearchCluster> {
    const all = await this.list(SEARCH_CLUSTER);
    const [chosen, another] = all.filter(({ metadata }) => name === undefined || metadata.name === name);
    if (chosen && !another) return chosen;
    if (all.length === 0)
      throw new UsageError("This namespace has no SearchCluster. Name the right one with --namespace");
    throw new UsageError(
      `Say with --cluster which SearchCluster is meant: ${all.map(({ metadata }) => metadata.name).join(", ")}`,
    );
  }
}
