import { createLog, type Log } from "../base/log.js";
import type { AdminDependencies } from "../core/admin/operation.js";
import type { Loaded } from "../server/config/load.js";
import { deploymentFrom } from "../server/deployment.js";
import { type Instance, openInstance } from "../server/instance.js";
import { adminDependencies } from "../server/wiring/admin.js";
import { SANDBOX_NOTICE } from "./sandbox-notice.js";
import { loadAndWarn } from "./settings.js";

export const COMMAND_LINE = "command line";

/** Opens the data that `menshen serve` would. */
export async function openLoaded({ environment, config, sandbox }: Loaded, log: Log): Promise<Instance> {
  const issuer = config.issuer ?? `http://localhost:${environment.PORT}`;
  if (sandbox) console.error(SANDBOX_NOTICE);
  const play = sandbox
    ? (await import("../sandbox/sandbox.js")).createSandbox(config, { ownUrl: issuer, issuer }, {})
    : undefined;
  const deployment = { ...deploymentFrom(environment), log, mayBeReadOnly: true, keepsFormat: true };
  return openInstance(play?.config ?? config, issuer, deployment, play?.inbox);
}

/** Works on the data that this folder and these variables name. Standard output is left to the command. */
export async function withInstance<Result>(
  work: (deps: AdminDependencies, instance: Instance) => Promise<Result>,
): Promise<Result> {
  const instance = await openLoaded(await loadAndWarn(), createLog("warn", process.stderr));
  try {
    return await work(adminDependencies(instance.foundation, instance.services), instance);
  } finally {
    await instance.close();
  }
}
