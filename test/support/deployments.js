import { randomUUID } from "node:crypto";
import { dataFolder, removeFolder } from "../../scripts/lib/processes.js";
import { NEEDS } from "../../scripts/lib/test-needs.js";
import { slow } from "./slow.js";

export const SECRET = "a-test-secret-0123456789-abcdefghij";

/** `describe`, or `describe.skip` where the machine lacks what the suite needs. */
export const describeWith = (need) => (NEEDS[need].met ? describe : describe.skip);

/** A place for one server's data. `age` is for stores that keep time themselves. */
export async function embedded() {
  const dataDir = dataFolder();
  return {
    options: { dataDir, secret: SECRET },
    redisPrefix: "",
    age: async () => {},
    remove: async () => removeFolder(dataDir),
  };
}

export async function networked() {
  const [{ Redis }, { default: mongoose }] = await Promise.all([import("ioredis"), import("mongoose")]);
  const name = `menshen_test_${randomUUID().slice(0, 8)}`;
  const mongodbUrl = process.env.TEST_MONGODB_URL.replace(/^(.+?:\/\/[^/?]+)[^?]*/, `$1/${name}`);
  const redisUrl = process.env.TEST_REDIS_URL;
  const redis = new Redis(redisUrl);
  const { options, remove } = await embedded();
  const forEachKey = (lua, ...args) =>
    redis.eval(`for _, key in ipairs(redis.call('KEYS', ARGV[1])) do ${lua} end`, 0, `${name}:*`, ...args);
  const flush = () => forEachKey("redis.call('DEL', key)");

  return {
    options: { ...options, mongodbUrl, redisUrl },
    redisPrefix: `${name}:`,
    redis,
    flush,
    age: (ms) =>
      forEachKey(
        "local left = redis.call('PTTL', key) if left > 0 then redis.call('PEXPIRE', key, left - ARGV[2]) end",
        ms,
      ),
    async remove() {
      const mongo = mongoose.createConnection(mongodbUrl);
      try {
        await Promise.all([mongo.asPromise().then(() => mongo.dropDatabase()), flush()]);
      } finally {
        redis.disconnect();
        await Promise.all([mongo.close(), remove()]);
      }
    },
  };
}

/** Runs a suite on each deployment. The repeat on MongoDB and Redis counts as slow. */
export function onEachDeployment(title, suite) {
  describe(`${title}, on SQLite`, () => suite(embedded));
  slow(describeWith("stores"))(`${title}, on MongoDB and Redis`, () => suite(networked));
}

/** For the few suites that even a plain `npm test` repeats on MongoDB and Redis. */
export function alwaysOnEachDeployment(title, suite) {
  describe(`${title}, on SQLite`, () => suite(embedded));
  describeWith("stores")(`${title}, on MongoDB and Redis`, () => suite(networked));
}

/** Real time, plus whatever a test has skipped. */
export function movableClock(place) {
  let skipped = place.startsAt ? place.startsAt - Date.now() : 0;
  return {
    now: () => Date.now() + skipped,
    async advance(seconds) {
      skipped += seconds * 1000;
      await place.age(seconds * 1000);
    },
  };
}
