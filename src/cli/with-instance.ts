import type { AdminDependencies } from "../admin/operation.js";
import { loadConfig } from "../config/load.js";
import { deploymentFrom } from "../deployment.js";
import { type Instance, openInstance } from "../instance.js";
import { createLog } from "../support/log.js";
import { SANDBOX_NOTICE } from "./sandbox-notice.js";

export const COMMAND_LINE = "command line";

/** Opens the data that `menshen serve` would, from the same folder and variables. Standard output is left to the command. */
export async function withInstance<Result>(
  work: (deps: AdminDependencies, instance: Instance) => Promise<Result>,
): Promise<Result> {
  const { environment, config, sandbox } = await loadConfig();
  const issuer = config.issuer ?? `http://localhost:${environment.PORT}`;
  if (sandbox) console.error(SANDBOX_NOTICE);
  const play = sandbox
    ? (await import("../sandbox/sandbox.js")).createSandbox(config, { ownUrl: issuer, issuer }, {})
    : undefined;
  const deployment = { ...deploymentFrom(environment), log: createLog("warn", process.stderr) };
  const instance = await openInstance(play?.config ?? config, issuer, deployment, play?.inbox);
  try {
    return await work({ ...instance.foundation, ...instance.services }, instance);
  } finally {
    await instance.close();
  }
}
