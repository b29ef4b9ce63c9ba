import type { HashPool } from "../accounts/hash-pool.js";
import type { Config } from "../config/schema.js";
import type { Metrics } from "../observe/metrics.js";
import type { Registry } from "../registry.js";
import type { SmsMessage } from "../sms/message.js";
import type { Stores } from "../storage/stores.js";
import type { Clock } from "../support/clock.js";
import type { Log } from "../support/log.js";
import type { Vault } from "../support/vault.js";
import type { ClaimsFunction } from "../tokens/custom-claims.js";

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
