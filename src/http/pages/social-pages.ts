import { randomBytes } from "node:crypto";
import { MINUTE } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import { withQuery } from "../../base/outbound/outbound.js";
import { randomToken } from "../../base/secrets.js";
import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import type { Vault } from "../../base/vault.js";
import { requireLogin } from "../../core/clients/clients.js";
import type { AttemptOutcome } from "../../core/login/attempts.js";
import { type Providers, socialRefusal } from "../../core/social/providers.js";
import { type LoginForm, typed } from "./login-form.js";
import type { PageLogins } from "./page-logins.js";
import type { PageHandler, Pages } from "./pages.js";
import { START_AGAIN } from "./tickets.js";
import type { Visit } from "./visit.js";

const LIFE_MS = 15 * MINUTE;
const RELAY_CONTEXT = "provider callback";

/** A browser's trip to a provider. */
interface Trip {
  ticket?: string;
  nonce: string;
  codeVerifier: string;
}

interface Dependencies {
  issuer: string;
  pages: Pages;
  pageLogins: PageLogins;
  loginForm: LoginForm;
  providers: Providers;
  records: OneUseRecords;
  vault: Vault;
  limitAddress: AddressLimit;
}

/** Sends a browser to a provider, and takes it back. */
export function socialPages(deps: Dependencies): Record<"depart" | "relay" | "arrive", PageHandler> {
  const { issuer, pages, pageLogins, loginForm, providers, records, vault, limitAddress } = deps;
  const callbackOf = (providerId: string): string => `${issuer}/login/callback/${providerId}`;
  /** The browser is part of the key, so a `state` that someone else started finds nothing. */
  const keyOf = (visit: Visit, providerId: string, state = ""): string =>
    `social:state:${vault.digest(visit.device.key, providerId, state)}`;

  const depart: PageHandler = async (visit) => {
    visit.requireCsrf();
    const { client, address } = pageLogins.callerOf(visit);
    requireLogin(client, "social");
    const provider = providers.require(String(visit.req.params.providerId));
    await limitAddress(address);
    // Hex, since WeChat allows only letters and digits.
    const state = randomBytes(24).toString("hex");
    const trip: Trip = { ticket: visit.pending?.ticket, nonce: randomToken(), codeVerifier: randomToken() };
    const url = await provider.authorizationUrl({ ...trip, redirectUri: callbackOf(provider.id), state });
    await records.put(keyOf(visit, provider.id, state), trip, LIFE_MS);
    await pages.redirect(visit, url);
  };

  /** A provider's POST comes from its own site, and so without our cookies. The GET that follows has them. */
  const relay: PageHandler = async (visit) => {
    const { state, code, user } = visit.params;
    const { id } = providers.require(String(visit.req.params.providerId));
    const relayed = vault.seal(JSON.stringify({ state, code, user }), RELAY_CONTEXT);
    await pages.redirect(visit, withQuery(callbackOf(id), { relayed }));
  };

  const arrive: PageHandler = async (visit) => {
    const { id: providerId } = providers.require(String(visit.req.params.providerId));
    const { relayed } = visit.params;
    if (typeof relayed === "string") visit.params = JSON.parse(vault.open(relayed, RELAY_CONTEXT) ?? "{}");
    const key = keyOf(visit, providerId, typed(visit, "state"));
    const record = await records.find<Trip>(key);
    if (!record) {
      throw new ApiError("invalid_request", "The state has expired, or is another browser's.", {
        content: START_AGAIN,
      });
    }
    const { ticket, nonce, codeVerifier } = record.value;
    const { code, user } = visit.params;
    visit.params = {};
    visit.pending = undefined;
    if (ticket !== undefined) pages.resume(visit, ticket);

    let outcome: AttemptOutcome<void> | undefined;
    try {
      const isFirstCall = await record.spend();
      if (isFirstCall) {
        if (code === undefined) throw socialRefusal("The provider sent no code: the user may have refused.");
        const redirectUri = callbackOf(providerId);
        outcome = await pageLogins.logIn(visit, "social", { providerId, code, user, redirectUri, nonce, codeVerifier });
      }
    } catch (thrown) {
      return loginForm.show(visit, "login", { error: pages.report(visit, thrown) });
    }
    if (outcome?.next === "signUp") await records.put(`${key}:parked`, outcome.pending.signUpToken, LIFE_MS);
    if (outcome) return pages.afterAttempt(visit, outcome);

    // WeChat sometimes calls back twice. The first call has done the work.
    const signUpToken = (await records.find<string>(`${key}:parked`))?.value;
    if (signUpToken === undefined) await pages.proceed(visit);
    else await pages.askToSignUp(visit, signUpToken);
  };

  return { depart, relay, arrive };
}
