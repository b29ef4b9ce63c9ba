import { ApiError } from "../../base/errors.js";
import type { Params } from "../../base/input/params.js";
import { Rollback } from "../../base/rollback.js";
import { type Client, clientSettings, type LoginName, usesBrowser } from "../../core/clients/client.js";
import type { Clients } from "../../core/clients/clients.js";
import type { LoginWatch } from "../../core/events/login-watch.js";
import type { LoginRequest } from "../../core/login/login.js";
import type { Logins } from "../../core/login/strategies/index.js";
import type { AddressReader } from "../plumbing/address.js";
import type { Authenticate } from "../plumbing/passport.js";
import type { FreshLogins } from "./fresh-logins.js";
import type { Visit } from "./visit.js";

interface Dependencies {
  settings: { logins: LoginName[]; signUp: boolean };
  canSendSms: boolean;
  clients: Clients;
  authenticate: Authenticate;
  freshLogins: FreshLogins;
  watchLogin: LoginWatch;
  addressOf: AddressReader;
}

/** Runs the app routes' logins for a browser. */
export class PageLogins {
  private readonly defaults = { ...clientSettings.parse({ id: "default" }), id: HOSTED_PAGES };

  constructor(private readonly deps: Dependencies) {}

  /** The client's rules apply, but the pages' logins, and none of the switches that trust an app. */
  callerOf(visit: Visit): Omit<LoginRequest, "params"> {
    const { settings, canSendSms, addressOf } = this.deps;
    const base = visit.pending?.request.client ?? this.directVisitClient();
    const client = {
      ...base,
      logins: settings.logins.filter((name) => name !== "mobile" || canSendSms),
      smsSignUp: base.smsSignUp && settings.signUp,
      trustOpenId: false,
      deviceOnlySignUp: false,
    };
    return { client, deviceId: visit.deviceId, address: addressOf(visit.req) };
  }

  async logIn(visit: Visit, name: keyof Logins, params: Params): Promise<void> {
    const caller = this.callerOf(visit);
    const { authenticate, watchLogin, freshLogins } = this.deps;
    const { req, res } = visit;
    await watchLogin(
      { method: name, clientId: caller.client.id, address: caller.address, requestId: res.locals.requestId },
      () =>
        Rollback.around(async (rollback) => {
          const proven = await authenticate(name, req, res, { ...caller, params, rollback });
          await visit.logIn(proven);
          return { userId: proven.user.id };
        }),
    );
    const login = await visit.login();
    if (login && visit.pending) await freshLogins.note(visit.pending, login);
  }

  /** With no client behind the visit, the pages allow only what every site's would, and nothing if there is no site. */
  private directVisitClient(): Client {
    const sites = this.deps.clients.all().filter(usesBrowser);
    if (sites.length === 0) throw new ApiError("not_found", "No client has redirectUris and a grant that uses them.");
    const imageCode = (["always", "afterFailures"] as const).find((rule) =>
      sites.some((site) => site.imageCode === rule),
    );
    return { ...this.defaults, imageCode: imageCode ?? "never", smsSignUp: sites.every((site) => site.smsSignUp) };
  }
}
