import { HashPool } from "./accounts/hash-pool.js";
import type { Environment } from "./config/environment.js";
import type { Config } from "./config/schema.js";
import { serverSecret } from "./config/server-secret.js";
import { configWarnings } from "./config/warnings.js";
import { buildServices, type CodeWatcher, type Foundation, type Services } from "./services.js";
import { openStores } from "./storage/open-stores.js";
import type { Clock } from "./support/clock.js";
import { createLog, type Log } from "./support/log.js";
import { Vault } from "./support/vault.js";
import type { ClaimsFunction } from "./tokens/custom-claims.js";

/** Where an instance keeps its data, and what it runs on. */
export interface Deployment {
  /** Seals keys and codes. Without it, one is generated into `dataDir`. */
  secret?: string;
  dataDir: string;
  mongodbUrl?: string;
  redisUrl?: string;
  log?: Log;
  clock?: Clock;
  claims?: ClaimsFunction;
}

export interface Instance {
  foundation: Foundation;
  services: Services;
  warnings: string[];
  close(): Promise<void>;
}

export function deploymentFrom(environment: Environment): Deployment {
  const { MENSHEN_SECRET, MENSHEN_DATA_DIR, MONGODB_URL, REDIS_URL } = environment;
  return { secret: MENSHEN_SECRET, dataDir: MENSHEN_DATA_DIR, mongodbUrl: MONGODB_URL, redisUrl: REDIS_URL };
}

/** Opens the stores and builds the services. Giving a `codeWatcher` makes it a sandbox, with data and keys of its own. */
export async function openInstance(
  config: Config,
  issuer: string,
  deployment: Deployment,
  codeWatcher?: CodeWatcher,
): Promise<Instance> {
  const { clock = Date.now, log = createLog(config.log.level) } = deployment;
  const sandbox = codeWatcher !== undefined;
  const secret = serverSecret(deployment);
  const vault = new Vault(secret, sandbox ? "menshen sandbox" : "menshen");
  const stores = await openStores({ ...deployment, redisPrefix: config.redis.prefix, sandbox, clock, log });
  const hashPool = new HashPool();
  const close = async (): Promise<void> => void (await Promise.all([hashPool.close(), stores.close()]));

  try {
    const foundation = {
      config,
      issuer,
      stores,
      hashPool,
      vault,
      clock,
      log,
      codeWatcher,
      claimsFunction: deployment.claims,
    };
    const warnings = [...configWarnings(config, { ...deployment, issuer, secret })];
    return { foundation, services: await buildServices(foundation), warnings, close };
  } catch (error) {
    await close();
    throw error;
  }
}
