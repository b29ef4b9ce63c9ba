import { batched } from "../../support/batcher.js";
import type { ExpiringStore } from "../expiring-store.js";
import type { RedisConnection } from "./connection.js";

const SCRIPTS = {
  swapValue: `
    if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
    redis.call('SET', KEYS[1], ARGV[2], 'KEEPTTL')
    return 1`,
  incrementBelow: `
    local count = tonumber(redis.call('GET', KEYS[1]) or 0)
    local window = count > 0 and redis.call('PTTL', KEYS[1]) or tonumber(ARGV[2])
    if count >= tonumber(ARGV[1]) then return {0, count, window} end
    if count == 0 then redis.call('SET', KEYS[1], 1, 'PX', window) else redis.call('INCR', KEYS[1]) end
    return {1, count + 1, window}`,
  decrementOrDelete: `
    if redis.call('DECR', KEYS[1]) <= 0 then redis.call('DEL', KEYS[1]) end`,
  readCount: `
    return {tonumber(redis.call('GET', KEYS[1]) or 0), math.max(redis.call('PTTL', KEYS[1]), 0)}`,
};

interface Scripts {
  swapValue(key: string, expected: string, next: string): Promise<number>;
  incrementBelow(key: string, limit: number, windowMs: number): Promise<[number, number, number]>;
  decrementOrDelete(key: string): Promise<null>;
  readCount(key: string): Promise<[number, number]>;
}

export function redisExpiring(connection: RedisConnection): ExpiringStore {
  for (const [name, lua] of Object.entries(SCRIPTS)) connection.defineCommand(name, { numberOfKeys: 1, lua });
  const redis = connection as RedisConnection & Scripts;

  // A cluster refuses one command for keys of several slots.
  const get = redis.isCluster ? (key: string) => redis.get(key) : batched((keys: string[]) => redis.mget(keys));

  return {
    get: async (key) => (await get(key)) ?? undefined,
    set: async (key, value, lifeMs) => void (await redis.set(key, value, "PX", lifeMs)),
    delete: async (key) => void (await redis.del(key)),
    swap: async (key, expected, next) => (await redis.swapValue(key, expected, next)) === 1,
    increment: async (key, limit, windowMs) => {
      const [accepted, count, resetInMs] = await redis.incrementBelow(key, limit, windowMs);
      return { accepted: accepted === 1, count, resetInMs };
    },
    decrement: async (key) => void (await redis.decrementOrDelete(key)),
    count: async (key) => {
      const [count, resetInMs] = await redis.readCount(key);
      return { count, resetInMs };
    },
  };
}
