import { existsSync } from "node:fs";
import { isLoopback } from "../http/address.js";
import { StartupError } from "../support/startup-error.js";
import { type Environment, parseEnvironment, readVariables } from "./environment.js";
import { parseConfig } from "./parse-config.js";
import type { Config } from "./schema.js";

const DEFAULT_FILE = "menshen.yaml";

export interface Loaded {
  environment: Environment;
  config: Config;
  sandbox: boolean;
}

/** Reads the environment, `.env` and the configuration file, as the command line does. */
export async function loadConfig(): Promise<Loaded> {
  const variables = readVariables();
  const environment = parseEnvironment(variables);
  const path = environment.MENSHEN_CONFIG ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  const input = path === undefined ? {} : (await import("./config-file.js")).readConfigFile(path, variables);
  const sandbox = environment.MENSHEN_SANDBOX ?? path === undefined;
  if (sandbox) refuseExposedSandbox(environment);
  return { environment, config: parseConfig(input), sandbox };
}

function refuseExposedSandbox({ NODE_ENV, HOST }: Environment): void {
  const exposure = NODE_ENV === "production" ? "NODE_ENV=production" : !isLoopback(HOST) && `HOST=${HOST}`;
  if (!exposure) return;
  throw new StartupError(
    `The sandbox has a public password and shows every code, so it does not run with ${exposure}. ` +
      `Write ${DEFAULT_FILE} (or name a file in MENSHEN_CONFIG), and leave MENSHEN_SANDBOX unset.`,
  );
}
