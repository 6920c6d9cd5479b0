import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { unzipSync } from "fflate";
import { run, scratchFolder } from "./processes.ts";
import { findMaven } from "./toolchains.ts";

const PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1";

function maven(cwd: string, javaHome: string, goal: string, ...args: string[]) {
  const env = { ...process.env, JAVA_HOME: javaHome };
  return run(findMaven(), ["--batch-mode", "--quiet", `${PLUGIN}:${goal}`, "-DoutputDirectory=out", ...args], {
    cwd,
    env,
  });
}

/** The paths of the jars that `group:artifact:version` coordinates need at run time, their own included. */
export async function runtimeJars(coordinates: string[], javaHome: string) {
  const folder = scratchFolder("maven");
  const xml = (text: string) => {
    const [group, artifact, version] = text.split(":");
    return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  };
  const dependencies = coordinates.map((text) => `<dependency>${xml(text)}</dependency>`).join("");
  writeFileSync(
    join(folder, "pom.xml"),
    `<project><modelVersion>4.0.0</modelVersion>${xml("local:jars:0")}<dependencies>${dependencies}</dependencies></project>`,
  );
  await maven(folder, javaHome, "copy-dependencies", "-DincludeScope=runtime");
  return readdirSync(join(folder, "out")).map((name) => join(folder, "out", name));
}

/** Unpacks a zip artifact into `destination`, without the zip's top folder. */
export async function unpackZip(
  coordinates: string,
  destination: string,
  javaHome: string,
  { hasTopFolder = true } = {},
) {
  const folder = scratchFolder("maven");
  await maven(folder, javaHome, "copy", `-Dartifact=${coordinates}:zip`);
  const [zip] = readdirSync(join(folder, "out"));
  for (const [entry, content] of Object.entries(unzipSync(readFileSync(join(folder, "out", zip))))) {
    const path = join(destination, ...entry.split("/").slice(Number(hasTopFolder)));
    const isFolder = entry.endsWith("/");
    mkdirSync(isFolder ? path : dirname(path), { recursive: true });
    if (isFolder) continue;
    writeFileSync(path, content);
    if (entry.includes("/bin/")) chmodSync(path, 0o755);
  }
}
