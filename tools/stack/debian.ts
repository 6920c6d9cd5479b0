import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, scratchFolder } from "./processes.ts";

/**
 * Copies a program into `destination`, from the first of `packages` that this machine's apt sources have. Nothing is
 * installed, since that needs root and would start the package's service.
 */
export async function unpackDebianProgram(program: string, packages: string[], destination: string) {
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
  const known = (await apt("apt-cache", "pkgnames")).split("\n");
  const name = packages.find((one) => known.includes(one));
  if (!name) throw new Error(`apt has no package named ${packages.join(" or ")}`);
  await apt("apt-get", "download", name);
  const archive = readdirSync(cwd).find((file) => file.endsWith(".deb"))!;
  await run("dpkg-deb", ["--extract", archive, "files"], { cwd });
  copyFileSync(join(cwd, "files/usr/bin", program), join(destination, program));
  // The package's dependencies are not fetched, so a program that needs one must fail here and not in a test.
  await run(join(destination, program), ["--version"]);
}
