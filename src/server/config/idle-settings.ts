import { usesRedis } from "../../adapters/stores/common/redis-settings.js";
import type { Config } from "./schema.js";

/** The spelling that a library arrives at when it parses the URL. */
export function usualSpelling(issuer: string): string {
  return new URL(issuer).href.replace(/\/+$/, "");
}

function* idleRegions({ sms, defaultRegion }: Config): Generator<string> {
  const allowed: readonly string[] = sms.regions ?? [defaultRegion];
  const { regionPerDay } = sms.budgets;
  const lists = new Map<string, readonly string[]>([
    ...sms.senders.map(({ regions = [] }, index) => [`sms.senders[${index}].regions`, regions] as const),
    ["sms.budgets.regionPerDay", typeof regionPerDay === "number" ? [] : Object.keys(regionPerDay)],
  ]);
  for (const [path, regions] of lists) {
    const idle = regions.filter((region) => !allowed.includes(region));
    if (idle.length > 0) yield `${path} has ${idle.join(", ")}, but no code goes there unless sms.regions has it too.`;
  }
}

/** Settings that are valid, and do not do what they seem to. */
export function* idleSettingWarnings(config: Config, redisUrl: string | undefined): Generator<string> {
  const { issuer, redis, clients } = config;
  // Tokens that are out name it as it is written, so it is not respelled here.
  if (issuer !== undefined && issuer !== usualSpelling(issuer)) {
    yield `issuer is spelled so that a library which compares it may refuse the tokens. Write ${usualSpelling(issuer)}`;
  }
  if (redis.prefix && !usesRedis(redis, redisUrl)) yield "redis.prefix has no effect, since REDIS_URL is not set.";
  yield* idleRegions(config);
  for (const [index, { logins, trustOpenId }] of clients.entries()) {
    if (trustOpenId && !logins.includes("openid")) {
      yield `clients[${index}].trustOpenId has no effect, since its logins do not include openid.`;
    }
  }
}
