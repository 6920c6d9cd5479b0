import { InvalidArgumentError, type Command } from "commander";
import { RISKS, type RiskKind } from "../../core/index/risks.ts";
import { repositoryNameProblem } from "../../engine-sidecar/contract/repositories.ts";
import { flag, OUTPUT_FORMATS, repeatableFlag } from "../flags.ts";

const MOST_TOP = 64;
const FORMATS = [...OUTPUT_FORMATS, "html", "manifests"] as const;

export interface ReportFlags {
  index?: string[];
  top: number;
  minShardSize?: string;
  maxShardSize?: string;
  allow?: RiskKind[];
  /** It is `false` with `--no-repository`. */
  repository?: string | false;
  output: (typeof FORMATS)[number];
}

function topCount(text: string): number {
  if (/^[1-9]\d?$/.test(text) && Number(text) <= MOST_TOP) return Number(text);
  throw new InvalidArgumentError(`It must be a number from 1 to ${MOST_TOP}.`);
}

function allowedRisks(text: string, earlier: RiskKind[] = []): RiskKind[] {
  const given = text.split(",").map((word) => word.trim());
  const known = RISKS.filter((kind) => given.includes(kind));
  if (known.length === new Set(given).size) return [...earlier, ...known];
  throw new InvalidArgumentError(`It must be ${RISKS.join(", ")}, or several of them with commas between.`);
}

function repositoryName(text: string): string {
  const problem = repositoryNameProblem(text);
  if (problem) throw new InvalidArgumentError(`It ${problem}.`);
  return text;
}

/** What `shardwright audit` and `kubectl shardwright audit` share. */
export function withReportFlags(command: Command): Command {
  return command
    .description("say what is wrong with a cluster, the most urgent first, with YAML that would mend it")
    .addOption(repeatableFlag("--index <pattern>", "judge only these indices (default: *)"))
    .addOption(
      flag(
        "--allow <risks>",
        `also propose what an application could notice: ${RISKS.join(", ")}; may be repeated`,
      ).argParser(allowedRisks),
    )
    .addOption(
      flag(
        "--repository <name>",
        "the snapshot repository for live indices (default: one that takes snapshots)",
      ).argParser(repositoryName),
    )
    .option("--no-repository", "propose no request that takes a snapshot")
    .addOption(flag("--top <count>", "how many indices each table lists").default(10).argParser(topCount))
    .addOption(flag("--min-shard-size <size>", "a smaller shard is too small (default: 10GB)"))
    .addOption(flag("--max-shard-size <size>", "a larger shard is too large (default: 50GB)"))
    .addOption(
      flag("-o, --output <format>", "how to print it; manifests is the YAML alone").choices(FORMATS).default("text"),
    );
}
