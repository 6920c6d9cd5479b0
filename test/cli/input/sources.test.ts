import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { readSources } from "../../../cli/input/sources.ts";
import { scratchFolder } from "../../../tools/stack/processes.ts";

const input = (text) => Readable.from([Buffer.from(text)]);

it("reads a folder's YAML and JSON files by name, then standard input, and nothing twice", async () => {
  const folder = scratchFolder("sources");
  mkdirSync(join(folder, "below.yaml"));
  for (const name of ["b.YML", "a.yaml", "c.json", "notes.txt", ".#a.yaml", "below.yaml/d.yaml"])
    writeFileSync(join(folder, name), name);
  const sources = await readSources([folder, "-", join(folder, "a.yaml"), "-"], input("piped"));
  expect(sources.map(({ file, bytes }) => `${basename(file)}=${bytes}`)).toEqual([
    "a.yaml=a.yaml",
    "b.YML=b.YML",
    "c.json=c.json",
    "standard input=piped",
  ]);
});

it("names a file that is missing and a folder that is empty", async () => {
  const folder = scratchFolder("sources");
  await expect(readSources([join(folder, "a.yaml")], input(""))).rejects.toThrow(
    `${folder}/a.yaml: can't be read: no such file or directory`,
  );
  await expect(readSources([folder], input(""))).rejects.toThrow(`${folder}: holds no .yaml, .yml or .json file`);
});

it("takes 10 MB, and refuses a byte more or a pipe that never ends", async () => {
  const file = join(scratchFolder("sources"), "large.yaml");
  writeFileSync(file, Buffer.alloc(10 * 2 ** 20, "#"));
  expect(await readSources([file], input(""))).toHaveLength(1);
  writeFileSync(file, "#", { flag: "a" });
  await expect(readSources([file], input(""))).rejects.toThrow(`${file}: is larger than 10 MB`);

  function* endless() {
    for (;;) yield Buffer.alloc(2 ** 20);
  }
  await expect(readSources(["-"], Readable.from(endless()))).rejects.toThrow("standard input: is larger than 10 MB");
});

it("refuses files of more than 20 MB in all", async () => {
  const folder = scratchFolder("sources");
  for (const name of ["a.yaml", "b.yaml", "c.yaml"]) writeFileSync(join(folder, name), Buffer.alloc(7 * 2 ** 20, "#"));
  await expect(readSources([folder], input(""))).rejects.toThrow("c.yaml: takes the files past 20 MB in all");
});

it("takes 15,000 files and no more", async () => {
  const folder = scratchFolder("sources");
  for (let at = 0; at < 15_000; at++) writeFileSync(join(folder, `${at}.yaml`), "#");
  expect(await readSources([folder], input(""))).toHaveLength(15_000);
  await expect(readSources([folder, "-"], input(""))).rejects.toThrow(
    "standard input: is one more than the limit of 15,000 files",
  );
});
