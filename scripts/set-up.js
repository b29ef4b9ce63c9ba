// Installs and builds whatever is missing or out of date, so that a fresh clone can start, test and pack.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { BUILD_STAMP, enterProjectRoot } from "./lib/project.js";

const PACKAGES = ["packages/client", "packages/resource"];

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

enterProjectRoot();

if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
  console.log("Installing dependencies…");
  // `npm pack --dry-run` would hand its flag down.
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-dry-run", { stdio: "inherit" });
}

const withContents = (folder) => [
  folder,
  ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
];
const inputs = ["tsconfig.json", "package-lock.json", ...withContents("src")];
for (const folder of PACKAGES) inputs.push(join(folder, "tsconfig.json"), ...withContents(join(folder, "src")));
const isStale = inputs.some((path) => modifiedAt(path) > modifiedAt(BUILD_STAMP));
if (isStale || PACKAGES.some((folder) => !existsSync(join(folder, "dist")))) {
  console.log("Building…");
  await import("./build.js");
}
