import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join } from "node:path";

const OLDEST_GO = 26;
const JAVA_FOLDERS = [
  "/usr/lib/jvm",
  "/opt/java",
  "/Library/Java/JavaVirtualMachines",
  join(homedir(), ".sdkman/candidates/java"),
];

export function onPath(program: string) {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find((path) => existsSync(path));
}

export function findGo() {
  const go = onPath("go");
  const advice = `Install Go 1.${OLDEST_GO} or later (https://go.dev/dl) and put it on the PATH.`;
  if (!go) throw new Error(`Go is needed to build the test servers. ${advice}`);
  const version = spawnSync(go, ["env", "GOVERSION", "GOTOOLCHAIN"], { encoding: "utf8" }).stdout;
  // Unless told not to, Go fetches the newer toolchain that a module asks for.
  if (Number(/^go1\.(\d+)/.exec(version)?.[1]) < OLDEST_GO && !version.includes("auto")) {
    throw new Error(`${version.split("\n")[0]} is too old to build the test servers. ${advice}`);
  }
  return go;
}

export function findMaven() {
  const maven = onPath("mvn");
  if (!maven)
    throw new Error(
      "Maven is needed to fetch the engines. Install it: `apt-get install maven` or `brew install maven`.",
    );
  return maven;
}

export function findPython() {
  const python = onPath("python3");
  if (!python)
    throw new Error("Python 3 with pip is needed to run opensearch-py. Install it: `apt-get install python3-pip`.");
  return python;
}

/** Every Java on this machine, oldest first. */
export function installedJavas() {
  const java = onPath("java");
  const homes = [
    process.env.JAVA_HOME,
    java && dirname(dirname(realpathSync(java))),
    ...JAVA_FOLDERS.filter((folder) => existsSync(folder)).flatMap((folder) =>
      readdirSync(folder).flatMap((name) => [join(folder, name), join(folder, name, "Contents/Home")]),
    ),
  ];
  return homes
    .filter((home): home is string => !!home && existsSync(join(home, "bin/java")) && existsSync(join(home, "release")))
    .map((home) => ({
      home,
      major: Number(/JAVA_VERSION="(\d+)/.exec(readFileSync(join(home, "release"), "utf8"))?.[1]),
    }))
    .sort((a, b) => a.major - b.major);
}

export interface JavaNeed {
  title: string;
  java: { oldest: number; newest?: number };
}

export function suitableJava({ java }: JavaNeed, javas = installedJavas()) {
  return javas.find(({ major }) => major >= java.oldest && major <= (java.newest ?? Infinity));
}

export function findJava(need: JavaNeed, javas = installedJavas()) {
  const found = suitableJava(need, javas);
  if (found) return found.home;
  const { oldest, newest } = need.java;
  const present = [...new Set(javas.map(({ major }) => major))].join(", ") || "none";
  throw new Error(
    `${need.title} needs Java ${oldest} ${newest ? `to ${newest}` : "or later"} (found: ${present}). ` +
      "Install a JDK 21, which runs every engine (`apt-get install openjdk-21-jdk-headless`), or set JAVA_HOME.",
  );
}
