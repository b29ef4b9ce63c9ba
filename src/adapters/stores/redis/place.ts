import { Cluster } from "ioredis";
import type { RedisSettings } from "../common/redis-settings.js";
import type { RedisConnection } from "./connection.js";

function addressOf(redis: RedisConnection, { sentinel, cluster }: RedisSettings): string {
  const nodes = (sentinel ?? cluster)?.nodes.map(({ host, port }) => `${host}:${port}`).join(",");
  if (redis instanceof Cluster) return `the Redis cluster at ${nodes}`;
  const { path, host, port, db } = redis.options;
  if (sentinel) return `the Redis group ${sentinel.name} of the Sentinels at ${nodes}, database ${db}`;
  return `Redis at ${path ?? `${host}:${port}`}, database ${db || 0}`;
}

/** Asks the driver, since a URL's options may name a socket, a database or a prefix. */
export function placeOf(redis: RedisConnection, settings: RedisSettings): string {
  const { keyPrefix } = redis.options;
  return addressOf(redis, settings) + (keyPrefix ? `, prefix ${JSON.stringify(keyPrefix)}` : "");
}
