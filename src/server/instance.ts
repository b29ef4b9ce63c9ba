import { openStores } from "../adapters/stores/open-stores.js";
import { createLog } from "../base/log.js";
import { Metrics } from "../core/events/metrics.js";
import { HashPool } from "../core/factors/hash-pool.js";
import type { ClaimsFunction } from "../core/tokens/custom-claims.js";
import { Registry } from "../core/tokens/registry.js";
import { attestationWarnings } from "./config/attestation-warnings.js";
import { captchaWarnings } from "./config/captcha-warnings.js";
import type { Config } from "./config/schema.js";
import { requireOpenable, spellingThatOpens } from "./config/secret-spellings.js";
import { serverSecret } from "./config/server-secret.js";
import { configWarnings, registryWarnings } from "./config/warnings.js";
import type { Deployment } from "./deployment.js";
import { unusedDataWarnings } from "./unused-data.js";
import type { CodeWatcher, Foundation } from "./wiring/foundation.js";
import { buildServices, type Services } from "./wiring/services.js";

export interface Instance {
  foundation: Foundation;
  services: Services;
  warnings: string[];
  /** A line for each store. A wrong one opens as a healthy, empty one, so only this shows it. */
  storeNames: string[];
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
  const givenSecret = serverSecret(deployment);
  const metrics = new Metrics();
  const stores = await openStores({
    ...deployment,
    redis: config.redis,
    watchStore: metrics.watchStore,
    beforeUpgrade: (keys) => requireOpenable(keys, [givenSecret, deployment.previousSecret], sandbox),
    sandbox,
    clock,
    log,
  });
  const spell = (given: string): Promise<string> => spellingThatOpens(given, stores.keys, sandbox);
  const [secret, previousSecret] = await Promise.all([
    spell(givenSecret),
    deployment.previousSecret && spell(deployment.previousSecret),
  ]).catch(async (error: unknown) => {
    await stores.close();
    throw error;
  });
  const hashPool = new HashPool();
  const registry = new Registry({
    config,
    stores,
    secret,
    previousSecret,
    sandbox,
    clock,
    log,
  });
  let services: Services | undefined;
  const close = async (): Promise<void> => {
    // First, since a sweep that is under way still has events for the audit trail.
    await services?.idleGuests.stop();
    await Promise.all([
      registry.stop(),
      services?.revocationFeed.stop(),
      services?.audit.stop(),
      services?.history.stop(),
    ]);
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
    const warnings = [
      ...configWarnings(config, { ...deployment, issuer, secret }),
      ...registryWarnings(registry, config),
      ...captchaWarnings(config.captcha, registry.clients.all()),
      ...attestationWarnings(config, registry.clients.all()),
    ];
    if (!sandbox) warnings.push(...(await unusedDataWarnings(deployment, stores.users)));
    services = await buildServices(foundation);
    const storeNames = [
      `Users, sessions and keys are in ${stores.lastingPlace}`,
      `Codes and limits are in ${stores.expiringPlace}`,
    ];
    return { foundation, services, warnings, storeNames, close };
  } catch (error) {
    await close();
    throw error;
  }
}
