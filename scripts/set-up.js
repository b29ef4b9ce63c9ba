// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { BUILD_STAMP, enterProjectRoot } from "./lib/project.js";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

enterProjectRoot();

if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
  console.log("Installing dependencies…");
  execSync("npm ci --include=dev --ignore-scripts --no-audit", { stdio: "inherit" });
}

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
if (["tsconfig.json", "src", ...sources].some((path) => modifiedAt(path) > modifiedAt(BUILD_STAMP))) {
  console.log("Building…");
  await import("./build.js");
}
