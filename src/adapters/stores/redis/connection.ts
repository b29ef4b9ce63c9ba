import { Cluster, Redis } from "ioredis";
import { StartupError } from "../../../base/startup-error.js";
import { STORE_TIMEOUT_MS } from "../common/guard.js";
import type { RedisSettings } from "../common/redis-settings.js";
import { nameSentinelServers, nameServer } from "./server-names.js";

export type RedisConnection = Redis | Cluster;

const LONGEST_RETRY_MS = 500;
const soon = (attempt: number): number => Math.min(attempt * 50, LONGEST_RETRY_MS);

/** In an outage a request fails at once. A command is never repeated either: a counter would count twice. */
const NO_REPEATS = {
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: STORE_TIMEOUT_MS,
  commandTimeout: STORE_TIMEOUT_MS,
  socketTimeout: 2 * STORE_TIMEOUT_MS,
  maxLoadingRetryTime: LONGEST_RETRY_MS,
};

/** A demoted master keeps its connections, and refuses them. Before Redis 7, a script's error only contains the word. */
const DEMOTED = /\b(READONLY|MASTERDOWN|MOVED)\b/;

function reconnectWhenMisplaced(redis: Redis): Redis {
  // Once is enough for all the commands that fail together.
  redis.options.reconnectOnError = ({ message }) => DEMOTED.test(message) && redis.stream.writable;
  // ioredis reports a refused SELECT, and then goes on in database 0.
  return redis.on("error", ({ command }: Error & { command?: { name: string } }) => {
    if (command?.name === "select") redis.disconnect(true);
  });
}

/** ioredis connects to a shard at its first command, and refuses all others until that is done. */
export async function keepShardsConnected(cluster: Cluster): Promise<void> {
  const connectIdle = (): Promise<unknown> =>
    Promise.all(cluster.nodes("master").map((shard) => shard.status === "wait" && shard.connect()));
  cluster.on("refresh", () => {
    if (cluster.status === "ready") connectIdle().catch(() => {});
  });
  await connectIdle();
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
    }).on("+node", nameServer);
  }
  const single = { ...common, ...NO_REPEATS, retryStrategy: soon };
  if (sentinel) {
    const { nodes, tls, ...rest } = sentinel;
    const secure = tls && { tls: {}, sentinelTLS: {}, enableTLSForSentinelMode: true };
    const master = new Redis({
      ...single,
      ...rest,
      ...secure,
      sentinels: nodes,
      sentinelRetryStrategy: soon,
      sentinelCommandTimeout: STORE_TIMEOUT_MS,
      failoverDetector: true,
    });
    if (tls) nameSentinelServers(master);
    return reconnectWhenMisplaced(master);
  }
  const server = new Redis(url ?? "", single);
  nameServer(server);
  return reconnectWhenMisplaced(server);
}
