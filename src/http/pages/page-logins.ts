import { ApiError } from "../../base/errors.js";
import type { Params } from "../../base/input/params.js";
import { requiresAttestation } from "../../core/attestation/attestation-rule.js";
import {
  type Client,
  clientSettings,
  type LoginName,
  strictestChallenge,
  usesBrowser,
} from "../../core/clients/client.js";
import type { Clients } from "../../core/clients/clients.js";
import { HOSTED_PAGES } from "../../core/events/event.js";
import type { AttemptOutcome } from "../../core/login/attempts.js";
import type { WayName } from "../../core/login/strategies/index.js";
import type { Caller } from "../../core/login/strategy.js";
import type { AddressReader, IpReader } from "../plumbing/address.js";
import type { Authenticate } from "../plumbing/passport.js";
import type { FreshLogins } from "./fresh-logins.js";
import type { Visit } from "./visit.js";

interface Dependencies {
  settings: { logins: LoginName[]; signUp: boolean };
  canSendSms: boolean;
  clients: Clients;
  authenticate: Authenticate;
  freshLogins: FreshLogins;
  addressOf: AddressReader;
  ipOf: IpReader;
}

/** Runs the app routes' logins for a browser. */
export class PageLogins {
  private readonly defaults = { ...clientSettings.parse({ id: "default" }), id: HOSTED_PAGES };

  constructor(private readonly deps: Dependencies) {}

  /** The client's rules apply, but the pages' logins, and none of the switches that trust an app. */
  callerOf(visit: Visit): Caller {
    const { settings, canSendSms, addressOf, ipOf } = this.deps;
    const base = visit.pending?.request.client ?? this.directVisitClient();
    const client = {
      ...base,
      logins: settings.logins.filter((name) => name !== "mobile" || canSendSms),
      smsSignUp: base.smsSignUp && settings.signUp,
      trustOpenId: false,
      deviceOnlySignUp: false,
    };
    const { device, req, res } = visit;
    return { client, device, address: addressOf(req), readIp: () => ipOf(req), requestId: res.locals.requestId };
  }

  /** Gives the next step, for the page to draw. */
  async logIn(visit: Visit, name: WayName, params: Params): Promise<AttemptOutcome<void>> {
    const { authenticate, freshLogins } = this.deps;
    const request = { ...this.callerOf(visit), params };
    const outcome = await authenticate(name, visit, request, async (proven) => {
      const { session } = await visit.logIn(proven, request.address);
      return { result: undefined, sessionId: session.id };
    });
    const login = outcome.next === "done" ? await visit.login() : undefined;
    if (login && visit.pending) await freshLogins.note(visit.pending, login);
    return outcome;
  }

  /** With no client behind the visit, the pages allow only what every site's would, and nothing if there is no site. */
  private directVisitClient(): Client {
    const sites = this.deps.clients.all().filter(usesBrowser);
    if (sites.length === 0) throw new ApiError("not_found", "No client has redirectUris and a grant that uses them.");
    const imageCode = (["always", "afterFailures"] as const).find((rule) =>
      sites.some((site) => site.imageCode === rule),
    );
    return {
      ...this.defaults,
      imageCode: imageCode ?? "never",
      challenge: strictestChallenge(sites),
      attestation: sites.find(requiresAttestation)?.attestation,
      smsSignUp: sites.every((site) => site.smsSignUp),
    };
  }
}
