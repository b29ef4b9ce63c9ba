import { HashPool } from "./accounts/hash-pool.js";
import type { Config } from "./config/schema.js";
import { serverSecret } from "./config/server-secret.js";
import { configWarnings, registryWarnings } from "./config/warnings.js";
import type { Deployment } from "./deployment.js";
import { Metrics } from "./observe/metrics.js";
import { Registry } from "./registry.js";
import { openStores } from "./storage/open-stores.js";
import { createLog } from "./support/log.js";
import type { ClaimsFunction } from "./tokens/custom-claims.js";
import type { CodeWatcher, Foundation } from "./wiring/foundation.js";
import { buildServices, type Services } from "./wiring/services.js";

export interface Instance {
  foundation: Foundation;
  services: Services;
  warnings: string[];
  close(): Promise<void>;
}

/** Opens the stores and builds the services. Giving a `codeWatcher` makes it a sandbox, with data and keys of its own. */
export async function openInstance(
  config: Config,
  issuer: string,
  deployment: Deployment & { claims?: ClaimsFunction },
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
