import { Accounts } from "./accounts/accounts.js";
import { Consents } from "./accounts/consents.js";
import { GuessThrottle } from "./accounts/guess-throttle.js";
import type { HashPool } from "./accounts/hash-pool.js";
import { PasswordChanges } from "./accounts/password-changes.js";
import { PasswordCheck } from "./accounts/password-check.js";
import { Passwords } from "./accounts/passwords.js";
import { PhoneNumbers } from "./accounts/phone-numbers.js";
import { Removals } from "./accounts/removals.js";
import { ImageCodes } from "./codes/image-codes.js";
import { SmsCodes } from "./codes/sms-codes.js";
import { SmsRequests } from "./codes/sms-requests.js";
import type { Config } from "./config/schema.js";
import { addressReader } from "./http/address.js";
import { addressLimit } from "./limits/address-limit.js";
import { Quotas } from "./limits/quotas.js";
import { ImageCodeRule } from "./login/image-code-rule.js";
import { createLogins } from "./login/logins.js";
import { passportLogins } from "./login/passport.js";
import { successHandler } from "./login/success.js";
import { Authorizer } from "./oauth/authorizer.js";
import { backchannelLogout } from "./oauth/backchannel-logout.js";
import { codeResponder } from "./oauth/grants/authorization-code.js";
import { implicitResponder } from "./oauth/grants/implicit.js";
import { createGrants } from "./oauth/grants/index.js";
import { TokenInspector } from "./oauth/token-inspector.js";
import { Audit } from "./observe/audit.js";
import { loginWatch } from "./observe/login-watch.js";
import type { Metrics } from "./observe/metrics.js";
import type { Registry } from "./registry.js";
import { RevocationFeed } from "./revocations/feed.js";
import { BrowserSessions } from "./sessions/browser-sessions.js";
import { SessionOpener } from "./sessions/session-opener.js";
import { type EndListener, Sessions } from "./sessions/sessions.js";
import { SmsBudgets } from "./sms/budgets.js";
import { SmsDispatcher } from "./sms/dispatcher.js";
import type { SmsMessage } from "./sms/message.js";
import { PumpingGuard } from "./sms/pumping-guard.js";
import { testNumbers } from "./sms/test-numbers.js";
import { ParkedProfiles } from "./social/parked-profiles.js";
import { Providers } from "./social/providers.js";
import { SocialAccounts } from "./social/social-accounts.js";
import { SocialCredentials } from "./social/social-credentials.js";
import { OneUseRecords } from "./storage/one-use-records.js";
import type { Stores } from "./storage/stores.js";
import { type Clock, SECOND } from "./support/clock.js";
import type { Log } from "./support/log.js";
import type { Vault } from "./support/vault.js";
import { AccessTokens } from "./tokens/access-tokens.js";
import { BearerCheck } from "./tokens/bearer-check.js";
import { claimsHook } from "./tokens/claims-hook.js";
import { type ClaimsFunction, type ClaimsSource, CustomClaims } from "./tokens/custom-claims.js";
import { IdTokens } from "./tokens/id-tokens.js";

import { OpaqueTokens } from "./tokens/opaque-tokens.js";
import { RefreshTokens } from "./tokens/refresh-tokens.js";
import { TokenAnswers } from "./tokens/token-answers.js";

/** Is told every code that goes out. Only the sandbox has one. */
export interface CodeWatcher {
  imageIssued(deviceId: string, answer: string): void;
  smsSent(deviceId: string, message: SmsMessage): void;
}

export interface Foundation {
  config: Config;
  issuer: string;
  stores: Stores;
  registry: Registry;
  hashPool: HashPool;
  metrics: Metrics;
  vault: Vault;
  clock: Clock;
  log: Log;
  codeWatcher?: CodeWatcher;
  claimsFunction?: ClaimsFunction;
}

// The wiring. Each service's own type names the few things that it takes from what it is given here.

function accountServices({ config, stores: { users, expiring }, hashPool, vault, clock }: Foundation, audit: Audit) {
  const quotas = new Quotas({ expiring, vault, clock });
  const phoneNumbers = new PhoneNumbers(config.defaultRegion, config.sms.regions ?? [config.defaultRegion]);
  const passwords = new Passwords(config.passwords, hashPool);
  const guessThrottle = new GuessThrottle(quotas);
  const passwordCheck = new PasswordCheck({ users, passwords, phoneNumbers, guessThrottle });
  return {
    users,
    quotas,
    phoneNumbers,
    passwords,
    guessThrottle,
    passwordCheck,
    accounts: new Accounts({ users, audit, clock }),
    consents: new Consents({ users, clock }),
    limitAddress: addressLimit(quotas, config.limits.addressPerMinute),
  };
}

type AccountServices = ReturnType<typeof accountServices>;

async function codeServices(base: Foundation, records: OneUseRecords, people: AccountServices) {
  const { config, stores, vault, metrics, clock, log, codeWatcher } = base;
  const { expiring } = stores;
  const { codes, sms, defaultRegion } = config;
  const imageCodes = new ImageCodes({ settings: codes.image, records, onIssued: codeWatcher?.imageIssued });
  const pumpingGuard = new PumpingGuard({ budgets: sms.budgets, expiring, imageCodes, vault });
  const smsCodes = new SmsCodes({ settings: codes.sms, records, expiring, pumpingGuard, vault, clock });
  const budgets = new SmsBudgets({
    ...people,
    budgets: sms.budgets,
    resendSeconds: codes.sms.resendSeconds,
    defaultRegion,
    metrics,
  });
  metrics.gauge("sms_budget_used_ratio", "How much of sms.budgets.totalPerDay is used, over all nodes.", () =>
    budgets.usedShare(),
  );
  const smsRequests = new SmsRequests({
    budgets,
    ...{ ...people, wording: sms, smsCodes, pumpingGuard, onSent: codeWatcher?.smsSent },
    testNumbers: testNumbers(sms.testNumbers, people.phoneNumbers, clock),

    dispatcher: await SmsDispatcher.create(
      { ...sms, regions: sms.regions ?? [defaultRegion] },
      { clock, log, metrics },
    ),
  });
  return { imageCodes, smsCodes, smsRequests, imageCodeRule: new ImageCodeRule({ ...people, imageCodes }) };
}

function socialServices({ config, stores, vault, clock }: Foundation, records: OneUseRecords, people: AccountServices) {
  const parkedProfiles = new ParkedProfiles({ records, vault, clock });
  const providers = new Providers(config.social, clock);
  return {
    parkedProfiles,
    providers,
    socialCredentials: new SocialCredentials({ providers, expiring: stores.expiring, clock }),
    socialAccounts: new SocialAccounts({ ...people, parkedProfiles, providers, vault }),
  };
}

function claimsSources({ config, claimsFunction: ask, clock }: Foundation): ClaimsSource[] {
  const own = ask && ({ name: "The claims function", ask, timeoutMs: 2 * SECOND, onFailure: "refuse" } as const);
  return [config.tokens.claimsHook && claimsHook(config.tokens.claimsHook, clock), own].filter(
    (source) => source !== undefined,
  );
}

function tokenServices(base: Foundation, audit: Audit) {
  const { config, issuer, stores, registry, metrics, vault, clock, log } = base;
  const { users, expiring, revokedTokens } = stores;
  const { clients, keyRing, catchUp } = registry;
  const customClaims = new CustomClaims({ serverClaims: config.tokens.claims, sources: claimsSources(base), log });
  const opaqueTokens = new OpaqueTokens({ expiring, vault });
  const accessTokens = new AccessTokens({ issuer, keyRing, opaqueTokens, clients, catchUp, clock });
  const refreshTokens = new RefreshTokens({ issuer, keyRing, customClaims });
  const idTokens = new IdTokens({ issuer, keyRing, clock });
  const tokenAnswers = new TokenAnswers({ accessTokens, refreshTokens, idTokens });

  const timelines = { sid: stores.sessions.endings, jti: revokedTokens.endings };
  const revocationFeed = new RevocationFeed({ timelines, broadcast: stores.broadcast, registry, clock, log });
  metrics.gauge(
    "revocation_followers",
    "Verifiers that follow this node's revocation stream.",
    () => revocationFeed.size,
  );
  const endListeners: EndListener[] = [
    ({ id }) => void revocationFeed.announce("sid", id),
    ({ userId, clientId }, reason) => audit.record({ type: "session_ended", userId, clientId, detail: reason }),
    (_session, reason) => metrics.sessionsEnded.inc({ reason }),
  ];
  const tellSite = backchannelLogout({ clients, idTokens, log });
  const sessions = new Sessions({ store: stores.sessions, endListeners, tellSite, clock, log });
  const sessionOpener = new SessionOpener({ store: stores.sessions, sessions, users, clock });
  const lifeMs = config.pages.sessionSeconds * SECOND;
  const browserSessions = new BrowserSessions({ sessions, sessionOpener, users, lifeMs });
  const bearerCheck = new BearerCheck({ accessTokens, sessions, users, revokedTokens });
  const tokenInspector = new TokenInspector({
    bearerCheck,
    accessTokens,
    refreshTokens,
    sessions,
    users,
    revokedTokens,
    revocationFeed,
    audit,
    clock,
  });
  return {
    ...{ clients, keyRing, customClaims, accessTokens, refreshTokens, idTokens, tokenAnswers },
    ...{ sessions, sessionOpener, browserSessions, bearerCheck, tokenInspector, revocationFeed },
  };
}

export async function buildServices(base: Foundation) {
  const { config, stores, vault, metrics, clock, log } = base;
  const audit = new Audit({ ...config.audit, store: stores.audit, metrics, clock, log });
  const watchers = { audit, metrics, watchLogin: loginWatch({ audit, metrics }) };
  const records = new OneUseRecords({ expiring: stores.expiring, vault, clock });
  const people = accountServices(base, audit);
  const codes = await codeServices(base, records, people);
  const tokens = tokenServices(base, audit);
  const shared = {
    ...watchers,
    ...people,
    ...tokens,
    ...codes,
    ...socialServices(base, records, people),
    records,
    clock,
  };
  const succeed = successHandler(shared);
  const respondWithCode = codeResponder(shared);

  return {
    ...shared,
    succeed,
    addressOf: addressReader(config.trustProxy),
    passwordChanges: new PasswordChanges(shared),
    removals: new Removals(shared),
    authenticate: passportLogins(createLogins(shared), shared.limitAddress),
    grants: createGrants({ ...shared, succeed }),
    authorizer: new Authorizer({ ...people, respondWithCode, respondWithTokens: implicitResponder(tokens), clock }),
  };
}

export type Services = Awaited<ReturnType<typeof buildServices>>;
