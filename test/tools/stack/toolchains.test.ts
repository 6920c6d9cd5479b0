import { afterEach, expect, it, vi } from "vitest";
import { ENGINES } from "../../../tools/stack/engines.ts";
import { findGo, findJava, findMaven } from "../../../tools/stack/toolchains.ts";

afterEach(() => vi.unstubAllEnvs());

const javas = (...majors) => majors.map((major) => ({ major, home: `jdk-${major}` }));

it("gives each engine a Java that runs it", () => {
  expect(Object.values(ENGINES).map((engine) => findJava(engine, javas(11, 17, 25)))).toEqual([
    "jdk-25",
    "jdk-17",
    "jdk-17",
    "jdk-25",
    "jdk-17",
    "jdk-17",
  ]);
});

it("says what to install", () => {
  expect(() => findJava(ENGINES["opensearch-3"], javas(17))).toThrow(
    /needs Java 21 or later \(found: 17\). Install a JDK 21/,
  );
  vi.stubEnv("PATH", "");
  expect(findGo).toThrow("Install Go 1.26");
  expect(findMaven).toThrow("apt-get install maven");
});
