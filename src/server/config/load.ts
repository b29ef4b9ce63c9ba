import { readdirSync } from "node:fs";
import { isLoopback } from "../../base/input/ip-spellings.js";
import { isPresent } from "../../base/input/text-file.js";
import { StartupError } from "../../base/startup-error.js";
import { type Environment, parseEnvironment, VARIABLE_NAMES } from "./environment.js";
import { idleSettingWarnings } from "./idle-settings.js";
import { nearMissWarnings, unknownVariableWarnings } from "./near-misses.js";
import { abridged, parseConfig } from "./parse-config.js";
import type { Config } from "./schema.js";
import { isSet, Remarks, type Variables } from "./variables.js";

const DEFAULT_FILE = "menshen.yaml";
const MISNAMED_FILE = /^\.?menshen(\.config)?\.(ya?ml|json)(\.txt|\.ya?ml)?\s*$/i;

export interface Loaded {
  environment: Environment;
  config: Config;
  sandbox: boolean;
  /** What was not read, or may have been read otherwise than it was meant. */
  warnings: string[];
}

function filesHere(): string[] {
  try {
    return readdirSync(".");
  } catch {
    // A service may run in a folder that it cannot list.
    return [];
  }
}

/** The process's variables on top of those in `.env`. */
async function readVariables(remarks: Remarks): Promise<Variables> {
  const real = Object.fromEntries(Object.entries(process.env).filter(([name]) => isSet(process.env, name)));
  if (isPresent(".env")) return { ...(await import("./env-file.js")).readEnvFile(".env", remarks), ...real };
  if (isPresent(".env.txt")) remarks.warn(".env.txt is not read. Rename it to .env.");
  return real;
}

function findConfigFile({ MENSHEN_CONFIG, MENSHEN_SANDBOX }: Environment, remarks: Remarks): string | undefined {
  if (MENSHEN_CONFIG !== undefined) return MENSHEN_CONFIG;
  if (isPresent(DEFAULT_FILE)) return DEFAULT_FILE;
  const misnamed = filesHere().find((name) => MISNAMED_FILE.test(name));
  if (misnamed === undefined) return undefined;
  const advice = `${misnamed} is not read. Rename it to ${DEFAULT_FILE}, or name it in MENSHEN_CONFIG.`;
  if (MENSHEN_SANDBOX === undefined) {
    throw new StartupError(`${advice} To run the sandbox without it, set MENSHEN_SANDBOX=true.`);
  }
  remarks.warn(advice);
  return undefined;
}

function refuseExposedSandbox({ NODE_ENV = "", HOST }: Environment): void {
  const exposure = /^(prod|prd)/i.test(NODE_ENV) ? `NODE_ENV=${NODE_ENV}` : !isLoopback(HOST) && `HOST=${HOST}`;
  if (!exposure) return;
  throw new StartupError(
    `The sandbox has a public password and shows every code, so it does not run with ${exposure}. ` +
      `Write ${DEFAULT_FILE} (or name a file in MENSHEN_CONFIG), and leave MENSHEN_SANDBOX unset.`,
  );
}

async function load(remarks: Remarks): Promise<Loaded> {
  const variables = await readVariables(remarks);
  const environment = parseEnvironment(variables, remarks);
  const path = findConfigFile(environment, remarks);
  const input = path === undefined ? {} : (await import("./config-file.js")).readConfigFile(path, variables, remarks);
  remarks.warn(
    ...nearMissWarnings(variables, VARIABLE_NAMES, remarks.usedNames),
    ...unknownVariableWarnings(variables, remarks.usedNames),
  );
  const sandbox = environment.MENSHEN_SANDBOX ?? path === undefined;
  if (sandbox) refuseExposedSandbox(environment);
  const config = parseConfig(input);
  remarks.warn(...idleSettingWarnings(config, environment.REDIS_URL));
  return { environment, config, sandbox, warnings: abridged([...remarks.warnings]) };
}

/** Reads the environment, `.env` and the configuration file, as the command line does. */
export async function loadConfig(): Promise<Loaded> {
  const remarks = new Remarks();
  try {
    return await load(remarks);
  } catch (error) {
    if (!(error instanceof StartupError)) throw error;
    // A line that was not read is often the cause.
    const warnings = abridged([...remarks.warnings]).map((text) => `warning: ${text}`);
    throw new StartupError([error.message, ...warnings].join("\n"));
  }
}
