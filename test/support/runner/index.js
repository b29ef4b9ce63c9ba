// Jest's `testRunner`. It runs each suite with jest-circus, as Jest does by default, but lets Node load the modules.
// Jest would load and compile the whole server again for each suite, which costs more than most suites' tests.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import circus from "jest-circus/runner";
import { disableAsyncStorages } from "./async-storages.js";
import { reuseRsaKeys } from "./rsa-keys.js";

const require = createRequire(import.meta.url);
const runWithCircus = circus.default;

/** jest-circus keeps a suite's tests in its module, and its listeners in a global. Each suite needs new ones. */
function loadNewCircus(path) {
  delete require.cache[path];
  delete globalThis[Symbol.for("EVENT_HANDLERS")];
  return require(path);
}

/** Mocks and fake timers are part of Jest's own loader. So are coverage, and reloading in watch mode. */
function needsJestLoader({ collectCoverage, watch, watchAll }, testPath) {
  return collectCoverage || watch || watchAll || readFileSync(testPath, "utf8").includes('from "@jest/globals"');
}

export default async function runSuite(globalConfig, config, environment, runtime, testPath, sendMessage) {
  disableAsyncStorages();
  reuseRsaKeys();
  if (needsJestLoader(globalConfig, testPath)) {
    return runWithCircus(globalConfig, config, environment, runtime, testPath, sendMessage);
  }

  const nodeLoader = Object.assign(Object.create(runtime), {
    requireInternalModule: loadNewCircus,
    unstable_importModule: (path) => import(pathToFileURL(path)),
  });
  const [workerConsole, workerVariables] = [console, process.env];
  globalThis.console = environment.global.console;
  process.env = { ...workerVariables };
  try {
    return await runWithCircus(globalConfig, config, { global: globalThis }, nodeLoader, testPath, sendMessage);
  } finally {
    globalThis.console = workerConsole;
    process.env = workerVariables;
  }
}
