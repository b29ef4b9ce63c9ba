// Packs the packages as a fresh clone would, and installs the tarballs into projects outside the checkout.
import { cpSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { mustRun } from "../support/cli.js";

const BUILD_INPUTS = ["package.json", "package-lock.json", ".npmrc", "tsconfig.json", "scripts", "packages", "src"];

/** The copy has no node_modules and nothing built. Gives each package's tarball by its folder's name. */
export async function packFreshCopy(folder) {
  const filter = (path) => basename(path) !== "dist";
  for (const input of BUILD_INPUTS) cpSync(input, join(folder, input), { recursive: true, filter });
  const tarballs = {};
  for (const name of readdirSync("packages")) {
    const home = join(folder, "packages", name);
    tarballs[name] = join(home, (await mustRun(home, "npm", "pack", "--silent", "--prefer-offline")).trim());
  }
  return tarballs;
}

/** A user's project, with the programs in users/ and the packages that it names. */
export async function newProject(folder, packages) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  await mustRun(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...packages);
  cpSync("test/packages/users", folder, { recursive: true });
  return {
    path: (name) => join(folder, name),
    write: (name, text) => writeFileSync(join(folder, name), text),
    copy: (name, copy) => cpSync(join(folder, name), join(folder, copy)),
    node: (...args) => mustRun(folder, process.execPath, ...args),
  };
}

export function bytesIn(folder) {
  const entries = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
}
