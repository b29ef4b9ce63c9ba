import { Cluster } from "ioredis";
import type { Finding } from "../stores.js";
import type { RedisConnection } from "./connection.js";

const MAX_SKEW_SECONDS = 5;

export async function diagnoseRedis(redis: RedisConnection): Promise<Finding[]> {
  const texts = new Map<string, Finding["level"]>();
  for (const server of redis instanceof Cluster ? redis.nodes("master") : [redis]) {
    const policy = /^maxmemory_policy:(\S+)/m.exec(await server.info("memory").catch(() => ""))?.[1];
    if (policy === undefined)
      texts.set("Redis does not tell its maxmemory-policy. Make sure that it is noeviction.", "warning");
    else if (policy !== "noeviction") {
      texts.set(
        `Redis has maxmemory-policy ${policy}, and an evicted counter is a limit lifted. Set it to noeviction.`,
        "problem",
      );
    }
    const [seconds] = await server.time().catch(() => []);
    if (Math.abs(Number(seconds) - Date.now() / 1000) > MAX_SKEW_SECONDS) {
      texts.set(
        `This machine's clock and Redis's differ by over ${MAX_SKEW_SECONDS} s. Run NTP on every node.`,
        "warning",
      );
    }
  }
  return Array.from(texts, ([text, level]) => ({ level, text }));
}
