// Measures Menshen beside its peers: npm run bench -- [--quick] [--rounds N] [row …]
import { execFileSync, execSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { fileURLToPath } from "node:url";
import { findProgram } from "../scripts/lib/processes.js";
import { cleanUp, pinSelf } from "./lib/servers.js";
import { LOAD_CORE, SETTINGS } from "./lib/settings.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const modifiedAt = (path) => statSync(here(path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function quit(message) {
  console.error(message);
  process.exit(1);
}

const missing = ["taskset", "mongod", "redis-server"].filter((program) => !findProgram(program));
if (missing.length > 0 || availableParallelism() < 2)
  quit(
    `The benchmark needs Linux, two cores, taskset, mongod and redis-server. Missing: ${missing.join(", ") || "a core"}.`,
  );
if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
  console.error("Installing the peers. better-sqlite3 may take some minutes to compile.");
  execSync("npm ci --no-audit --no-fund", { cwd: here("."), stdio: ["ignore", 2, 2] });
}

const modules = await Promise.all(
  ["tokens", "embedded", "verifier", "passwords", "scale", "migration", "footprint", "sizing"].map(
    (name) => import(`./rows/${name}.js`),
  ),
);
const rows = Object.assign({}, ...modules);
if (!SETTINGS.only.every((name) => name in rows)) quit(`The rows are: ${Object.keys(rows).join(", ")}.`);

const versionOf = (program) => /\d+\.\d+\.\d+/.exec(execFileSync(findProgram(program), ["--version"]))[0];
const packages = Object.entries(JSON.parse(readFileSync(here("package.json"), "utf8")).dependencies).map((pair) =>
  pair.join(" "),
);
console.log(`${cpus()[0].model}, ${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`);
console.log(
  `Node ${process.versions.node}, MongoDB ${versionOf("mongod")}, Redis ${versionOf("redis-server")}, ${packages.join(", ")}\n`,
);
console.log("| Work | Menshen | Beside | Result |\n|---|---|---|---|");

pinSelf(LOAD_CORE);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cleanUp().then(() => process.exit(130)));
for (const name of SETTINGS.only.length > 0 ? SETTINGS.only : Object.keys(rows)) {
  try {
    for (const { work, ours = "", beside = "", result } of await rows[name]()) {
      console.log(`| ${[work, ours, beside, result].join(" | ")} |`);
    }
  } catch (error) {
    console.error(`${name} failed: ${error.stack}`);
    process.exitCode = 1;
  } finally {
    await cleanUp();
  }
}
