// Finds or starts the servers that the tests need, runs jest, and says which suites were left out.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { buildArgv } from "jest";
import { findProgram, removeFolder, startMongo, startRedis, temporaryFolder } from "./lib/processes.js";
import { enterProjectRoot } from "./lib/project.js";

/** Jest only prints this. Neither its report nor its exit code has it. */
const LEAK_WARNING = "A worker process has failed to exit gracefully";
const MEMORY_FOR_STORES = 4 * 2 ** 30;
const SLOW_TESTS_NOTE =
  "LEFT OUT: the slow tests, such as store faults and browsers. " +
  "To run some, name them: npm test -- faults/outage. To run everything: npm test -- --all";

/** Gives a function that tells whether `text` has come through `stream`, even in two pieces. */
function watchFor(text, stream) {
  let tail = "";
  let hasCome = false;
  stream.on("data", (chunk) => {
    const recent = tail + chunk;
    hasCome ||= recent.includes(text);
    tail = recent.slice(-text.length);
  });
  return () => hasCome;
}

/** Linux keeps /dev/shm in memory. A container's is often too small. */
function folderInMemory() {
  if (!existsSync("/dev/shm")) return undefined;
  const { bavail, bsize } = statfsSync("/dev/shm");
  return bavail * bsize >= MEMORY_FOR_STORES ? mkdtempSync("/dev/shm/menshen-") : undefined;
}

enterProjectRoot();

const jestArguments = process.argv.slice(2);
const { all: requireAll, _: patterns, testPathPatterns, testNamePattern } = await buildArgv(jestArguments);
const runsSlowTests = Boolean(requireAll || patterns.length > 0 || testPathPatterns || testNamePattern);
if (requireAll) process.env.TEST_DOWNLOADS = "1";
// Imported only now, because it reads that variable.
const { missingNeeds } = await import("./lib/test-needs.js");

const leftOut = missingNeeds().map(({ suites, remedy }) => `LEFT OUT: ${suites}. To run them, ${remedy}.`);
if (requireAll && leftOut.length > 0) {
  console.error([...leftOut, "With --all, this is a failure."].join("\n"));
  process.exit(1);
}
if (!runsSlowTests) leftOut.push(SLOW_TESTS_NOTE);

const started = [];
const folder = folderInMemory() ?? temporaryFolder();
const env = Object.assign(process.env, { TEST_SLOW: runsSlowTests ? "1" : "", TEST_DATA_FOLDER: folder });
const report = join(folder, "report.json");
try {
  for (const [variable, program, start] of [
    ["TEST_REDIS_URL", "redis-server", startRedis],
    ["TEST_MONGODB_URL", "mongod", startMongo],
  ]) {
    if (env[variable] || !findProgram(program)) continue;
    started.push(await start());
    env[variable] = started.at(-1).url;
  }
  const nodeFlags = ["--experimental-vm-modules", "--disable-warning=ExperimentalWarning"];
  const jestFlags = ["--json", `--outputFile=${report}`, ...jestArguments];
  const jest = spawn(process.execPath, [...nodeFlags, "node_modules/jest/bin/jest.js", ...jestFlags], {
    env,
    stdio: ["inherit", "inherit", "pipe"],
  });
  const sawLeak = watchFor(LEAK_WARNING, jest.stderr);
  jest.stderr.pipe(process.stderr);
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => jest.kill(signal));
  const [code] = await once(jest, "close");
  process.exitCode = code ?? 1;
  if (sawLeak()) {
    console.error("A suite left something running, so this is a failure. To find it: npm test -- --detectOpenHandles");
    process.exitCode = 1;
  }

  if (existsSync(report)) {
    const { numPassedTests, numFailedTests, numPendingTests } = JSON.parse(readFileSync(report, "utf8"));
    console.log(leftOut.join("\n") || "No suite was left out for want of a server or a browser.");
    console.log(`${numPassedTests} passed, ${numFailedTests} failed, ${numPendingTests} skipped`);
    if (requireAll && numPendingTests > 0) process.exitCode = 1;
  }
} finally {
  await Promise.all(started.map((store) => store.stop()));
  removeFolder(folder);
}
