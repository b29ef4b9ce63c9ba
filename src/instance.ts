import { HashPool } from "./accounts/hash-pool.js";
import type { Environment } from "./config/environment.js";
import type { Config } from "./config/schema.js";
import { serverSecret } from "./config/server-secret.js";
import { configWarnings, registryWarnings } from "./config/warnings.js";
import { Metrics } from "./observe/metrics.js";
import { Registry } from "./registry.js";
import { buildServices, type CodeWatcher, type Foundation, type Services } from "./services.js";
import { openStores } from "./storage/open-stores.js";
import type { Clock } from "./support/clock.js";
import { createLog, type Log } from "./support/log.js";
import type { ClaimsFunction } from "./tokens/custom-claims.js";

/** Where an instance keeps its data, and what it runs on. */
export interface Deployment {
  /** Seals keys and codes. Without it, one is generated into `dataDir`. */
  secret?: string;
  /** The secret that `secret` replaces. Stored keys are sealed again at start. */
  previousSecret?: string;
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
  return {
    secret: environment.MENSHEN_SECRET,
    previousSecret: environment.MENSHEN_PREVIOUS_SECRET,
    dataDir: environment.MENSHEN_DATA_DIR,
    mongodbUrl: environment.MONGODB_URL,
    redisUrl: environment.REDIS_URL,
  };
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
  const metrics = new Metrics();
  const stores = await openStores({
    ...deployment,
    redis: config.redis,
    watchStore: metrics.watchStore,
    sandbox,
    clock,
    log,
  });
  const hashPool = new HashPool();
  const registry = new Registry({
    config,
    stores,
    secret,
    previousSecret: deployment.previousSecret,
    sandbox,
    clock,
    log,
  });
  let services: Services | undefined;
  const close = async (): Promise<void> => {
    await Promise.all([registry.stop(), services?.revocationFeed.stop(), services?.audit.stop()]);
    await Promise.all([hashPool.close(), stores.close()]);
  };

  try {
    await registry.start();
    const { vault } = registry;
    const foundation = {
      config,
      issuer,
      stores,
      registry,
      hashPool,
      metrics,
      vault,
      clock,
      log,
      codeWatcher,
      claimsFunction: deployment.claims,
    };
    const warnings = [...configWarnings(config, { ...deployment, issuer, secret }), ...registryWarnings(registry)];
    services = await buildServices(foundation);
    return { foundation, services, warnings, close };
  } catch (error) {
    await close();
    throw error;
  }
}
