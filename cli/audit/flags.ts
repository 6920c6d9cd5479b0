import { InvalidArgumentError, type Command } from "commander";
import { RISKS, type RiskKind } from "../../core/index/risks.ts";
import { flag, OUTPUT_FORMATS, repeatableFlag } from "../flags.ts";

const MOST_TOP = 64;
const FORMATS = [...OUTPUT_FORMATS, "html", "manifests"] as const;

export interface ReportFlags {
  index?: string[];
  top: number;
  minShardSize?: string;
  maxShardSize?: string;
  allow?: RiskKind[];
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
    .addOption(flag("--top <count>", "how many indices each table lists").default(10).argParser(topCount))
    .addOption(flag("--min-shard-size <size>", "a smaller shard is too small (default: 10GB)"))
    .addOption(flag("--max-shard-size <size>", "a larger shard is too large (default: 50GB)"))
    .addOption(
      flag("-o, --output <format>", "how to print it; manifests is the YAML alone").choices(FORMATS).default("text"),
    );
}
