import type { Clock } from "../../base/clock.js";
import { OneUseRecords } from "../../base/storage/one-use-records.js";
import { PasswordChanges } from "../../core/account-changes/password-changes.js";
import { Removals } from "../../core/account-changes/removals.js";
import { SecretGuesses } from "../../core/clients/secret-guesses.js";
import { Audit } from "../../core/events/audit.js";
import { type LoginWatch, loginWatch } from "../../core/events/login-watch.js";
import type { Metrics } from "../../core/events/metrics.js";
import { createLogins } from "../../core/login/strategies/index.js";
import { type SuccessHandler, successHandler } from "../../core/login/success.js";
import { Authorizer } from "../../core/oauth/authorizer.js";
import type { TokenGrants } from "../../core/oauth/grant.js";
import { codeResponder } from "../../core/oauth/grants/authorization-code.js";
import { implicitResponder } from "../../core/oauth/grants/implicit.js";
import { createGrants } from "../../core/oauth/grants/index.js";
import { ClientCheck } from "../../http/guards/client-check.js";
import { type AddressReader, addressReader } from "../../http/plumbing/address.js";
import { type Authenticate, passportLogins } from "../../http/plumbing/passport.js";
import { type AccountServices, accountServices } from "./accounts.js";
import { type CodeServices, codeServices } from "./codes.js";
import type { Foundation } from "./foundation.js";
import { type SessionServices, sessionServices } from "./sessions.js";
import { type SocialServices, socialServices } from "./social.js";
import { type TokenServices, tokenServices } from "./tokens.js";

export interface Services extends AccountServices, CodeServices, SocialServices, TokenServices, SessionServices {
  audit: Audit;
  metrics: Metrics;
  watchLogin: LoginWatch;
  records: OneUseRecords;
  clock: Clock;
  succeed: SuccessHandler;
  addressOf: AddressReader;
  secretGuesses: SecretGuesses;
  clientCheck: ClientCheck;
  passwordChanges: PasswordChanges;
  removals: Removals;
  authenticate: Authenticate;
  grants: TokenGrants;
  authorizer: Authorizer;
}

/** Builds each service once. A service's own type names the few things that it takes from what it is given here. */
export async function buildServices(base: Foundation): Promise<Services> {
  const { config, stores, vault, metrics, clock, log } = base;
  const audit = new Audit({ ...config.audit, store: stores.audit, metrics, clock, log });
  const watchers = { audit, metrics, watchLogin: loginWatch({ audit, metrics }) };
  const records = new OneUseRecords({ expiring: stores.expiring, vault, clock });
  const tokens = tokenServices(base);
  const logins = sessionServices(base, tokens, audit);
  const people = accountServices(base, audit, logins.sessions);
  const codes = await codeServices(base, records, people);
  const shared = {
    ...watchers,
    ...people,
    ...tokens,
    ...logins,
    ...codes,
    ...socialServices(base, records, people),
    records,
    clock,
  };
  const succeed = successHandler(shared);
  const respondWithCode = codeResponder(shared);
  const addressOf = addressReader(config.trustProxy);
  const secretGuesses = new SecretGuesses(clock);

  return {
    ...shared,
    succeed,
    addressOf,
    secretGuesses,
    clientCheck: new ClientCheck({ clients: tokens.clients, secretGuesses, audit, addressOf }),
    passwordChanges: new PasswordChanges(shared),
    removals: new Removals(shared),
    authenticate: passportLogins(createLogins(shared), shared.limitAddress, shared.knownDevices),
    grants: createGrants({ ...shared, succeed }),
    authorizer: new Authorizer({ ...people, respondWithCode, respondWithTokens: implicitResponder(shared), clock }),
  };
}
