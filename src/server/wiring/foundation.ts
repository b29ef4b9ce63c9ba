import type { Stores } from "../../adapters/stores/common/stores.js";
import type { Clock } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { Vault } from "../../base/vault.js";
import type { SmsMessage } from "../../core/codes/sms/message.js";
import type { Metrics } from "../../core/events/metrics.js";
import type { HashPool } from "../../core/factors/hash-pool.js";
import type { ClaimsFunction } from "../../core/tokens/custom-claims.js";
import type { Registry } from "../../core/tokens/registry.js";
import type { Config } from "../config/schema.js";

/** Is told every code that goes out. Only the sandbox has one. */
export interface CodeWatcher {
  imageIssued(deviceId: string, answer: string): void;
  smsSent(deviceId: string, message: SmsMessage): void;
}

/** What exists before any service does. */
export interface Foundation {
  config: Config;
  issuer: string;
  stores: Stores;
  registry: Registry;
  hashPool: HashPool;
  metrics: Metrics;
  vault: Vault;
  clock: Clock;
  log: Log;
  codeWatcher?: CodeWatcher;
  claimsFunction?: ClaimsFunction;
}
