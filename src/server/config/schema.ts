import { z } from "zod";
import { androidRevocationSettings, playIntegritySettings } from "../../adapters/attestation/settings.js";
import { captchaSettings } from "../../adapters/captchas/index.js";
import { oneTapSettings } from "../../adapters/one-tap/index.js";
import { senderSettings } from "../../adapters/sms/index.js";
import { providerSettings } from "../../adapters/social/index.js";
import { redisSettings } from "../../adapters/stores/common/redis-settings.js";
import { claimsSetting } from "../../base/input/claims.js";
import {
  baseUrl,
  bilingual,
  choice,
  httpUrl,
  integer,
  listOf,
  mapping,
  matching,
  region,
  timeoutSeconds,
  toggle,
  words,
} from "../../base/input/setting-fields.js";
import { LOG_LEVELS } from "../../base/log.js";
import { attestationLimitSettings } from "../../core/attestation/limit-settings.js";
import { clientSettings } from "../../core/clients/client.js";
import { budgetSettings } from "../../core/codes/sms/budget-settings.js";
import { wordingSettings } from "../../core/codes/sms/message.js";
import { testNumberSettings } from "../../core/codes/sms/test-numbers.js";
import { watchSettings } from "../../core/codes/sms/watch-settings.js";
import { guestSettings } from "../../core/guests/settings.js";
import { claimsHookSettings } from "../../core/tokens/claims-hook.js";
import { parseNetwork } from "../../http/plumbing/address.js";

const PLAIN_PATH = /^(\/[\w.~-]+)*\/?$/;

/** Browsers send an origin in lower case and punycode, without its scheme's usual port. */
const origin = matching(/^[a-z][\w+.-]*:\/\/[^\s/?#*@\\]+\/?$/i, "an origin such as https://app.example.com").transform(
  (text) =>
    /^https?:/i.test(text) && URL.canParse(text) ? new URL(text).origin : text.replace(/\/$/, "").toLowerCase(),
);

export const configSchema = mapping({
  issuer: baseUrl
    .refine((url) => PLAIN_PATH.test(new URL(url).pathname), "must have a path of letters, digits and . _ ~ - only")
    .optional(),
  trustProxy: listOf(words.refine(parseNetwork, "must be an IP address or a CIDR range")).default([]),
  defaultRegion: region.default("CN"),
  log: mapping({ level: choice(LOG_LEVELS).default("info") }).prefault({}),
  audit: mapping({ retentionDays: integer(0, 3650).default(90) }).prefault({}),
  messages: mapping({ retentionDays: integer(0, 3650).default(30) }).prefault({}),
  metrics: mapping({
    token: matching(/^\S{16,}$/, "16 or more random characters").optional(),
    public: toggle.default(false),
  }).prefault({}),
  redis: redisSettings,

  tokens: mapping({
    claims: claimsSetting,
    claimsHook: claimsHookSettings.optional(),
    hmacSecret: words.optional(),
  }).prefault({}),

  keys: mapping({
    rotateDays: integer(0, 3650).default(90),
    publishSeconds: integer(0, 2_592_000).default(3600),
    foreignRefreshTokens: choice(["retry", "refuse"]).default("retry"),
  }).prefault({}),

  accounts: mapping({ dormantDays: integer(0, 3650).default(0) }).prefault({}),

  guests: guestSettings,

  passwords: mapping({
    hash: choice(["bcrypt", "argon2id"]).default("bcrypt"),
    minLength: integer(1, 64).default(8),
  }).prefault({}),

  codes: mapping({
    image: mapping({
      length: integer(4, 8).default(5),
      width: integer(60, 600).default(150),
      height: integer(20, 200).default(50),
      seconds: integer(1, 3600).default(120),
    }).prefault({}),
    sms: mapping({
      length: integer(4, 10).default(6),
      seconds: integer(1, 3600).default(300),
      attempts: integer(1, 20).default(5),
      resendSeconds: integer(0, 3600).default(60),
      requireClient: toggle.default(true),
    }).prefault({}),
  }).prefault({}),

  captcha: captchaSettings.optional(),

  limits: mapping({
    addressPerMinute: integer(1).default(600),
    requestSeconds: integer(1, 300).default(30),
    attestation: attestationLimitSettings,
  }).prefault({}),

  sms: mapping({
    regions: listOf(region).optional(),
    senders: listOf(senderSettings).default([]),
    timeoutSeconds: timeoutSeconds.default(4.5),
    budgets: budgetSettings,
    watch: watchSettings,
    testNumbers: testNumberSettings,
    ...wordingSettings,
  }).prefault({}),

  oneTap: oneTapSettings.optional(),

  androidRevocations: androidRevocationSettings,
  playIntegrity: playIntegritySettings.optional(),

  social: mapping({
    path: matching(/^(\/[\w.~-]+)+\/?$/, "a path such as /auth")
      .transform((path) => path.replace(/\/$/, ""))
      .default("/auth"),
    timeoutSeconds: timeoutSeconds.default(4.5),
    providers: z
      .record(z.string().regex(/^[\w-]{1,64}$/), providerSettings, {
        error: ({ code }) =>
          code === "invalid_key"
            ? "must be named with letters, digits, _ and - only"
            : "must map each name to a provider",
      })
      .default({}),
  }).prefault({}),

  pages: mapping({
    name: words.default("Menshen"),
    logo: httpUrl.optional(),
    logins: listOf(choice(["form", "mobile", "social"])).default(["form", "mobile", "social"]),
    signUp: toggle.default(true),
    scopes: z.record(z.string(), bilingual, "must map scope names to their descriptions").default({}),
    sessionSeconds: integer(60, 31_536_000).default(1_209_600),
  }).prefault({}),

  cors: mapping({
    origins: listOf(origin).default([]),
  }).prefault({}),

  clients: listOf(clientSettings).default([]),
});

/** The configuration as it is written. */
export type ConfigInput = z.input<typeof configSchema>;

/** The configuration with every default filled in. */
export type Config = z.output<typeof configSchema>;
