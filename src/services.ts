import { Accounts } from "./accounts/accounts.js";
import { Consents } from "./accounts/consents.js";
import { GuessThrottle } from "./accounts/guess-throttle.js";
import type { HashPool } from "./accounts/hash-pool.js";
import { PasswordCheck } from "./accounts/password-check.js";
import { Passwords } from "./accounts/passwords.js";
import { PhoneNumbers } from "./accounts/phone-numbers.js";
import { Clients } from "./clients/clients.js";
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
import { BrowserSessions } from "./sessions/browser-sessions.js";
import { SessionOpener } from "./sessions/session-opener.js";
import { Sessions } from "./sessions/sessions.js";
import { SmsBudgets } from "./sms/budgets.js";
import { SmsDispatcher } from "./sms/dispatcher.js";
import type { SmsMessage } from "./sms/message.js";
import { ParkedProfiles } from "./social/parked-profiles.js";
import { Providers } from "./social/providers.js";
import { SocialAccounts } from "./social/social-accounts.js";
import { OneUseRecords } from "./storage/one-use-records.js";
import type { Stores } from "./storage/stores.js";
import { type Clock, SECOND } from "./support/clock.js";
import type { Log } from "./support/log.js";
import type { Vault } from "./support/vault.js";
import { AccessTokens } from "./tokens/access-tokens.js";
import { BearerCheck } from "./tokens/bearer-check.js";
import { CustomClaims } from "./tokens/custom-claims.js";
import { IdTokens } from "./tokens/id-tokens.js";
import { KeyRing } from "./tokens/key-ring.js";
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
  hashPool: HashPool;
  vault: Vault;
  clock: Clock;
  log: Log;
  codeWatcher?: CodeWatcher;
}

// The wiring. Each service's own type names the few things that it takes from what it is given here.

function accountServices({ config, stores: { users, expiring }, hashPool, vault, clock }: Foundation) {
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
    accounts: new Accounts({ users, clock }),
    consents: new Consents({ users, clock }),
  };
}

async function codeServices(base: Foundation, records: OneUseRecords, quotas: Quotas) {
  const { config, stores, vault, clock, log, codeWatcher } = base;
  const { image, sms } = config.codes;
  const regions = config.sms.regions ?? [config.defaultRegion];
  const dispatcher = await SmsDispatcher.create({ ...config.sms, regions }, { clock, log });
  const budgets = new SmsBudgets({ budgets: config.sms.budgets, resendSeconds: sms.resendSeconds, quotas });
  const { expiring } = stores;
  return {
    imageCodes: new ImageCodes({ settings: image, records, onIssued: codeWatcher?.imageIssued }),
    smsCodes: new SmsCodes({
      settings: sms,
      records,
      expiring,
      budgets,
      dispatcher,
      vault,
      clock,
      onSent: codeWatcher?.smsSent,
    }),
  };
}

async function tokenServices({ config, issuer, stores, vault, clock, log }: Foundation) {
  const { users, expiring, revokedTokens } = stores;
  const clients = new Clients(config.clients);
  const keyRing = await KeyRing.load({ store: stores.keys, vault, clock, hmacSecret: config.tokens.hmacSecret });
  const customClaims = new CustomClaims(config.tokens.claims);
  const opaqueTokens = new OpaqueTokens({ expiring, vault });
  const accessTokens = new AccessTokens({ issuer, keyRing, opaqueTokens, clients, clock });
  const refreshTokens = new RefreshTokens({ issuer, keyRing, customClaims });
  const idTokens = new IdTokens({ issuer, keyRing, clock });
  const tokenAnswers = new TokenAnswers({ accessTokens, refreshTokens, idTokens });

  const endListeners = [backchannelLogout({ clients, idTokens, log })];
  const sessions = new Sessions({ store: stores.sessions, endListeners, clock, log });
  const sessionOpener = new SessionOpener({ store: stores.sessions, sessions, users, clock });
  const lifeMs = config.pages.sessionSeconds * SECOND;
  const browserSessions = new BrowserSessions({ sessions, sessionOpener, users, lifeMs });
  const bearerCheck = new BearerCheck({ accessTokens, sessions, users, revokedTokens });
  const tokenInspector = new TokenInspector({ bearerCheck, refreshTokens, sessions, users, revokedTokens, clock });
  return {
    ...{ clients, keyRing, customClaims, accessTokens, refreshTokens, idTokens, tokenAnswers },
    ...{ sessions, sessionOpener, browserSessions, bearerCheck, tokenInspector },
  };
}

export async function buildServices(base: Foundation) {
  const { config, stores, vault, clock } = base;
  const records = new OneUseRecords({ expiring: stores.expiring, vault, clock });
  const people = accountServices(base);
  const [tokens, codes] = await Promise.all([tokenServices(base), codeServices(base, records, people.quotas)]);

  const parkedProfiles = new ParkedProfiles({ records, vault, clock });
  const social = {
    parkedProfiles,
    providers: new Providers(config.social),
    socialAccounts: new SocialAccounts({ ...people, parkedProfiles }),
  };
  const imageCodeRule = new ImageCodeRule({ ...codes, ...people });
  const limitAddress = addressLimit(people.quotas, config.limits.addressPerMinute);
  const logins = createLogins({ ...people, ...codes, ...social, imageCodeRule });

  const succeed = successHandler(tokens);
  const respondWithCode = codeResponder({ ...tokens, records });

  return {
    ...{ ...people, ...tokens, ...codes, ...social, records, imageCodeRule, limitAddress, succeed },
    addressOf: addressReader(config.trustProxy),
    smsRequests: new SmsRequests({ ...people, ...codes, limitAddress }),
    authenticate: passportLogins(logins, limitAddress),
    grants: createGrants({ ...people, ...tokens, records, limitAddress, succeed }),
    authorizer: new Authorizer({ ...people, respondWithCode, respondWithTokens: implicitResponder(tokens), clock }),
  };
}

export type Services = Awaited<ReturnType<typeof buildServices>>;
