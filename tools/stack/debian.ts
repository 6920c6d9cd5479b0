import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, scratchFolder } from "./processes.ts";

// Nothing is installed, since that needs root and would start a package's service.

/** This machine's apt sources, with fresh lists in a folder of their own. */
async function openApt() {
  const cwd = scratchFolder("apt");
  // The machine's own lists may be missing or stale, and only root may update them or run the hooks of an update.
  const settings = [
    `Dir::State::Lists "${cwd}/lists";`,
    `Dir::Cache "${cwd}/cache";`,
    ...["Pre-Invoke", "Post-Invoke", "Post-Invoke-Success"].map((hook) => `#clear APT::Update::${hook};`),
  ];
  writeFileSync(join(cwd, "apt.conf"), `${settings.join("\n")}\n`);
  for (const folder of ["lists/partial", "cache"]) mkdirSync(join(cwd, folder), { recursive: true });
  const apt = (command: string, ...args: string[]) => run(command, ["--config-file=apt.conf", ...args], { cwd });
  await apt("apt-get", "update");

  async function unpack(packages: string[], destination: string) {
    await apt("apt-get", "download", ...packages);
    for (const archive of readdirSync(cwd).filter((file) => file.endsWith(".deb")))
      await run("dpkg-deb", ["--extract", archive, destination], { cwd });
  }
  return { apt, unpack };
}

/** Copies a program into `destination`, from the first of `packages` that this machine's apt sources have. */
export async function unpackDebianProgram(program: string, packages: string[], destination: string) {
  const { apt, unpack } = await openApt();
  const known = (await apt("apt-cache", "pkgnames")).split("\n");
  const name = packages.find((one) => known.includes(one));
  if (!name) throw new Error(`apt has no package named ${packages.join(" or ")}`);
  const files = scratchFolder("package");
  await unpack([name], files);
  copyFileSync(join(files, "usr/bin", program), join(destination, program));
  // The package's dependencies are not fetched, so a program that needs one must fail here and not in a test.
  await run(join(destination, program), ["--version"]);
}

/**
 * Unpacks `packages` into `destination`, with those of their dependencies that this machine lacks. It takes the latest
 * revision of `release`, because a distribution withdraws a revision once it has mended it.
 */
export async function unpackDebianPackages(packages: string[], release: string, destination: string) {
  const { apt, unpack } = await openApt();
  const offers = (await apt("apt-cache", "madison", packages[0])).matchAll(/^[^|]+\| *(\S+)/gm);
  const versions = [...offers].map(([, version]) => version);
  const version = versions.find((one) => one.startsWith(`${release}-`));
  if (!version) throw new Error(`apt has no ${packages[0]} ${release} (found: ${versions.join(", ") || "none"})`);

  const wanted = packages.map((name) => `${name}=${version}`);
  const steps = await apt("apt-get", "install", "--simulate", "--no-install-recommends", ...wanted);
  const lacking = [...steps.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name);
  await unpack([...wanted, ...lacking.filter((name) => !packages.includes(name))], destination);
}
