import { existsSync } from "node:fs";
import { join } from "node:path";
import { StartupError } from "../base/startup-error.js";
import { parseEnvironment, type VariableName } from "./config/environment.js";
import { nearMissWarnings } from "./config/near-misses.js";
import { isSet, type Remarks } from "./config/variables.js";
import { type Deployment, deploymentFrom } from "./deployment.js";
import type { Extensions } from "./extensions.js";

/** `secret`, `previousSecret`, `dataDir`, `mongodbUrl` and `redisUrl` default to their environment variables. */
export interface MenshenOptions extends Partial<Omit<Deployment, "mongodbUrl" | "redisUrl">>, Extensions {
  /** `false` keeps users in SQLite, whatever MONGODB_URL says. */
  mongodbUrl?: string | false;
  /** `false` keeps codes and limits in SQLite, whatever REDIS_URL says. */
  redisUrl?: string | false;
}

/** Each option, and the names that someone may give it by mistake. */
const LOOKALIKES: Record<keyof MenshenOptions, RegExp> = {
  secret: /^(menshen)?secret(key)?$/,
  previousSecret: /^(menshen)?(previous|prev|old)secret$/,
  dataDir: /^(menshen)?data(dir|directory|folder|path)$/,
  mongodbUrl: /^mongo(db)?(ur[li])?$/,
  redisUrl: /^redis(ur[li])?$/,
  log: /^log$/,
  clock: /^clock$/,
  claims: /^claims?(hook|function)?$/,
  providers: /^(social)?providers?$/,
  smsSenders: /^(sms)?senders?$/,
};

/** The options that have a variable, and the file in the data folder that serves when neither is set. */
const DEFAULTED: { option: keyof MenshenOptions; variable: VariableName; localFile?: string }[] = [
  { option: "secret", variable: "MENSHEN_SECRET", localFile: "secret" },
  { option: "previousSecret", variable: "MENSHEN_PREVIOUS_SECRET" },
  { option: "dataDir", variable: "MENSHEN_DATA_DIR" },
  { option: "mongodbUrl", variable: "MONGODB_URL", localFile: "menshen.db" },
  { option: "redisUrl", variable: "REDIS_URL", localFile: "expiring.db" },
];

function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

function checkNames(options: MenshenOptions, remarks: Remarks): void {
  const known = Object.keys(LOOKALIKES) as (keyof MenshenOptions)[];
  for (const name of Object.keys(options).filter((key) => !Object.hasOwn(LOOKALIKES, key))) {
    const letters = name.toLowerCase().replace(/[^a-z]/g, "");
    const meant = known.find((option) => LOOKALIKES[option].test(letters) && isEmpty(options[option]));
    if (meant) throw new StartupError(`${name} is not an option of createMenshen. Write ${meant}.`);
    remarks.warn(`${name} is not an option of createMenshen, and has no effect. Known: ${known.join(", ")}.`);
  }
}

/** The variables that stand in for an option. The rest may be the host application's own. */
function variablesToRead(options: MenshenOptions, dataDir: string, remarks: Remarks): VariableName[] {
  const names: VariableName[] = [];
  for (const { option, variable, localFile } of DEFAULTED.filter((entry) => isEmpty(options[entry.option]))) {
    const hasLocalData = localFile !== undefined && existsSync(join(dataDir, localFile));
    if (hasLocalData && Object.hasOwn(options, option) && isSet(process.env, variable)) {
      remarks.warn(
        `The option ${option} is empty and ${join(dataDir, localFile)} exists, so that is used and ${variable} is not. Leave the option out to use the variable.`,
      );
    } else names.push(variable);
  }
  return names;
}

/** The options on top of the process's variables. An empty option counts as unset. */
export function embeddedDeployment(options: MenshenOptions, remarks: Remarks): Deployment {
  checkNames(options, remarks);
  const dataDir = options.dataDir || parseEnvironment(process.env, remarks, ["MENSHEN_DATA_DIR"]).MENSHEN_DATA_DIR;
  const names = variablesToRead(options, dataDir, remarks);
  const fallback = deploymentFrom(parseEnvironment(process.env, remarks, names));
  remarks.warn(...nearMissWarnings(process.env, names, remarks.usedNames));
  return {
    secret: options.secret || fallback.secret,
    previousSecret: options.previousSecret || fallback.previousSecret,
    dataDir,
    mongodbUrl: options.mongodbUrl || fallback.mongodbUrl,
    redisUrl: options.redisUrl || fallback.redisUrl,
    log: options.log ?? undefined,
    clock: options.clock ?? undefined,
  };
}
