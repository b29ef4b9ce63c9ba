import { usesRedis } from "../../adapters/stores/common/redis-settings.js";
import { isLoopback } from "../../base/input/ip-spellings.js";
import { isWeak } from "../../base/secrets.js";
import { loginsWithoutService } from "../../core/clients/contradictions.js";
import { clientWarnings, weakSecretWarnings } from "../../core/clients/warnings.js";
import { CODE_PURPOSES } from "../../core/codes/channel.js";
import { composeMessage } from "../../core/codes/sms/message.js";
import type { Registry } from "../../core/tokens/registry.js";
import type { Config } from "./schema.js";

interface Deployment {
  issuer: string;
  secret: string;
  mongodbUrl?: string;
  redisUrl?: string;
}

export function* registryWarnings({ clients, keyRing }: Registry, config: Config): Generator<string> {
  if (config.oneTap && !clients.all().some(({ logins }) => logins.includes("oneTap")))
    yield "oneTap has no effect, since no client has oneTap in its logins.";
  if (config.playIntegrity && !clients.all().some(({ attestation }) => attestation?.android))
    yield "playIntegrity has no effect, since no client has attestation.android.";
  for (const { id, logins, claims, grants } of clients.all()) {
    if (!logins.includes("guest")) continue;
    if ("guest" in { ...config.tokens.claims, ...claims })
      yield `Client "${id}" has a custom claim named guest, so an API cannot tell its guests by that claim. Rename it.`;
    if (!grants.includes("refresh_token"))
      yield `Client "${id}" has guests but no refresh_token grant, so each guest is lost when its first token expires.`;
  }
  for (const client of clients.all().filter(({ stored }) => stored)) {
    yield* clientWarnings(client);
    // Only a warning, since the commands that could mend the client need to start too.
    for (const problem of loginsWithoutService(client, config)) yield `Client "${client.id}": ${problem}.`;
  }
  for (const client of clients.all().filter((it) => /^[\da-f]{16}$/.test(it.signingKey) && !keyRing.pinnedBy(it))) {
    yield `Client "${client.id}" pins a key that is not among the ${client.tokenAlgorithm} keys, so the current one signs. See: menshen keys list`;
  }
}

/** Android hands an app only messages of at most 140 bytes. */
function* smsLengthWarnings({ sms, codes, clients }: Config): Generator<string> {
  const appHash = sms.appHash ?? clients.find(({ smsAppHash }) => smsAppHash)?.smsAppHash;
  if (appHash === undefined) return;
  const sample = { mobile: "", code: "0".repeat(codes.sms.length), lifeMs: codes.sms.seconds * 1000 };
  for (const purpose of CODE_PURPOSES) {
    const texts = (["en", "zh-CN"] as const).map(
      (locale) => composeMessage({ ...sample, purpose, locale }, { ...sms, appHash }).text,
    );
    if (texts.some((text) => Buffer.byteLength(text) > 140))
      yield `sms.templates.${purpose} exceeds 140 bytes with the app hash, so Android will not fill it in.`;
  }
}

function* smsLimitWarnings({ sms: { watch, budgets } }: Config): Generator<string> {
  if (watch.mode !== "enforce")
    yield `sms.watch.mode is ${watch.mode}, so only the budgets stop a script that asks for codes.`;
  if (watch.mode === "enforce" && watch.minRedeemedPercent > 80)
    yield "sms.watch.minRedeemedPercent is above 80, so ordinary traffic will raise alerts and be refused.";
  if (budgets.reservedPercent === 100) yield "sms.budgets.reservedPercent is 100, so no new device can get a code.";
}

/** What works but should not reach production unnoticed. */
export function* configWarnings(config: Config, deployment: Deployment): Generator<string> {
  const { protocol, hostname } = new URL(deployment.issuer);
  if (protocol === "http:" && !isLoopback(hostname)) {
    yield "issuer is an http URL: passwords and tokens would cross the network in the clear. Use https.";
  }
  if (isWeak(deployment.secret, 32)) yield "MENSHEN_SECRET is weak: use 32 or more random characters.";
  if (config.tokens.hmacSecret !== undefined && isWeak(config.tokens.hmacSecret, 32)) {
    yield "tokens.hmacSecret is weak: one token is enough to guess it offline. Use 32 or more random characters.";
  }
  if (deployment.mongodbUrl && !usesRedis(config.redis, deployment.redisUrl)) {
    yield "MONGODB_URL is set without REDIS_URL: codes and limits stay on this machine, so run one node only.";
  }
  if (!config.codes.sms.requireClient) {
    yield "codes.sms.requireClient is off, which is unsafe: anyone can have an SMS sent without naming a client.";
  }
  if (config.sms.senders.length === 0 && config.clients.some(({ logins }) => logins.includes("mobile"))) {
    yield "sms.senders is empty, so no SMS code can be sent.";
  }
  for (const [index, { chosenSecret }] of config.sms.senders.entries()) {
    if (chosenSecret && isWeak(chosenSecret, 16))
      yield `sms.senders[${index}].secret is weak: use 16 or more random characters.`;
  }
  if (config.metrics.public) yield "metrics.public is on: block /metrics at your proxy.";
  yield* smsLengthWarnings(config);
  yield* smsLimitWarnings(config);
  if (config.tokens.claimsHook && isWeak(config.tokens.claimsHook.secret, 16)) {
    yield "tokens.claimsHook.secret is weak: use 16 or more random characters.";
  }
  for (const [index, { until }] of config.sms.testNumbers.entries()) {
    yield `sms.testNumbers[${index}] logs in with a fixed code through ${until}. Remove it after the review.`;
  }
  for (const [id, { trustMobile }] of Object.entries(config.social.providers)) {
    if (trustMobile)
      yield `Provider ${id} has the unsafe trustMobile on: a number's former owner can log into its account.`;
  }
  for (const client of config.clients) {
    yield* weakSecretWarnings(client.id, client.secret);
    yield* clientWarnings(client);
  }
}
