import { Cluster, type Redis } from "ioredis";
import { SECOND } from "../../../base/clock.js";
import type { ExpiringStore } from "../../../base/storage/expiring-store.js";
import { clockSkew, gather, problem, warning } from "../common/findings.js";
import type { Finding } from "../common/stores.js";
import type { RedisConnection } from "./connection.js";
import { isForbidden } from "./errors.js";
import { probeKey, tryKey } from "./probes.js";

/** Keys that a deployment can do without, and what needs them. */
const OPTIONAL_KEYS = [
  ["social:parked:", "social:*", "social logins"],
  ["token:access:", "token:*", "opaque tokens"],
] as const;

async function eviction(server: Redis): Promise<Finding[]> {
  const policy = /^maxmemory_policy:(\S+)/m.exec(await server.info("memory").catch(() => ""))?.[1];
  if (policy === "noeviction") return [];
  if (!policy) return [warning("Redis does not tell its maxmemory-policy. Make sure that it is noeviction.")];
  return [
    problem(`Redis has maxmemory-policy ${policy}, and an evicted counter is a limit lifted. Set it to noeviction.`),
  ];
}

async function skew(server: Redis): Promise<Finding[]> {
  const [seconds] = await server.time().catch(() => []);
  return seconds === undefined ? [] : clockSkew("Redis", Number(seconds) * SECOND);
}

export function diagnoseRedis(redis: RedisConnection, store: ExpiringStore): Promise<Finding[]> {
  const servers = redis instanceof Cluster ? redis.nodes("master") : [redis];
  const deniedKeys = OPTIONAL_KEYS.map(async ([family, pattern, feature]) => {
    try {
      await tryKey(store, probeKey(family));
      return [];
    } catch (error) {
      if (!isForbidden(error)) throw error;
      return [problem(`Redis denies the keys ${pattern}, which ${feature} need. Allow them in its ACL.`)];
    }
  });
  return gather("Redis", [...servers.map(eviction), ...servers.map(skew), ...deniedKeys]);
}
