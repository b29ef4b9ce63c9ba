import { Cluster, Redis } from "ioredis";
import { StartupError } from "../../support/startup-error.js";
import { STORE_TIMEOUT_MS } from "../guard.js";
import type { RedisSettings } from "./settings.js";

export type RedisConnection = Redis | Cluster;

const soon = (attempt: number): number => Math.min(attempt * 50, 500);

/** In an outage a request fails at once. A command is never repeated either: a counter would count twice. */
const NO_REPEATS = {
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: STORE_TIMEOUT_MS,
  commandTimeout: STORE_TIMEOUT_MS,
  socketTimeout: 2 * STORE_TIMEOUT_MS,
};

/** ioredis's own error would quote the URL, password and all. */
function requireReadable(url: string): void {
  try {
    decodeURIComponent(new URL(url).href);
  } catch {
    throw new StartupError("REDIS_URL is not a valid URL. Percent-encode any / # ? @ or % in its password.");
  }
}

/** Makes a connection to one server, a Sentinel group or a cluster. It is not opened yet. */
export function redisConnection(
  { prefix, sentinel, cluster }: RedisSettings,
  url: string | undefined,
): RedisConnection {
  if (url && (sentinel || cluster))
    throw new StartupError(`REDIS_URL and redis.${sentinel ? "sentinel" : "cluster"} are both set. Keep one.`);
  const common = { keyPrefix: prefix, lazyConnect: true, enableOfflineQueue: false };

  if (cluster) {
    const { nodes, tls, ...credentials } = cluster;
    return new Cluster(nodes, {
      ...common,
      clusterRetryStrategy: soon,
      slotsRefreshInterval: STORE_TIMEOUT_MS,
      retryDelayOnFailover: 0,
      // Certificates name hosts, and not their addresses.
      ...(tls && { dnsLookup: (host, done) => done(null, host) }),
      redisOptions: { ...NO_REPEATS, ...credentials, tls: tls ? {} : undefined },
    });
  }
  // A master that was demoted keeps its connections, and refuses their writes.
  const single = {
    ...common,
    ...NO_REPEATS,
    retryStrategy: soon,
    reconnectOnError: ({ message }: Error) => message.startsWith("READONLY"),
  };
  if (sentinel) {
    const { nodes, tls, ...rest } = sentinel;
    const secure = tls && { tls: {}, sentinelTLS: {}, enableTLSForSentinelMode: true };
    return new Redis({
      ...single,
      ...rest,
      ...secure,
      sentinels: nodes,
      sentinelRetryStrategy: soon,
      sentinelCommandTimeout: STORE_TIMEOUT_MS,
      failoverDetector: true,
    });
  }
  requireReadable(url ?? "");
  return new Redis(url ?? "", single);
}
