import type { User } from "../accounts/user.js";
import { displayName } from "../clients/client.js";
import type { Clients } from "../clients/clients.js";
import type { AddressReader } from "../http/address.js";
import { ApiError } from "../http/errors.js";
import type { Localized } from "../http/language.js";
import { redirect } from "../http/respond.js";
import type { AddressLimit } from "../limits/address-limit.js";
import { readAuthorizationRequest, readTarget } from "../oauth/authorization-request.js";
import type { Authorizer } from "../oauth/authorizer.js";
import type { Clock } from "../support/clock.js";
import type { IdTokens } from "../tokens/id-tokens.js";
import type { PageHandler, Pages } from "./pages.js";
import type { Renderer } from "./renderer.js";
import { describeScope } from "./texts.js";
import { START_AGAIN, type Tickets } from "./tickets.js";
import type { Visit } from "./visit.js";

export function accountName({ nickname, username, mobile, id }: User): string {
  return nickname ?? username ?? mobile?.replace(/\d{4}(\d{4})$/, "****$1") ?? id;
}

function requirePending({ pending }: Visit): NonNullable<Visit["pending"]> {
  if (pending) return pending;
  throw new ApiError("invalid_request", "Parameter ticket is required.", { content: START_AGAIN });
}

/** Spring's spellings of a yes. */
const isYes = (value: unknown): boolean =>
  value === true || (typeof value === "string" && /^(true$|approve)/i.test(value));

interface Dependencies {
  pages: Pages;
  renderer: Renderer;
  tickets: Tickets;
  authorizer: Authorizer;
  clients: Clients;
  idTokens: IdTokens;
  scopeTexts: Record<string, Localized>;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
  clock: Clock;
}

/** The authorization endpoint and the consent page. */
export function authorizePages(deps: Dependencies): Record<"authorize" | "showConsent" | "answerConsent", PageHandler> {
  const { pages, renderer, tickets, authorizer, clients, idTokens, scopeTexts, addressOf, limitAddress, clock } = deps;

  const showConsent: PageHandler = async (visit) => {
    const { request, ticket } = requirePending(visit);
    await limitAddress(addressOf(visit.req));
    const login = await visit.login();
    if ((await pages.proceed(visit, "consent")) || !login) return;
    await renderer.show(visit, "consent", {
      client: displayName(request.client),
      account: accountName(login.user),
      scopes: request.scope.map((name) => ({ name, text: describeScope(name, visit.language, scopeTexts) })),
      hidden: { csrf: visit.csrfToken(login.session.id), ticket },
      switchLink: visit.linkTo("/login", { switch: "true" }),
      reload: (query) => visit.linkTo("/oauth/confirm_access", query),
    });
  };

  const answerConsent: PageHandler = async (visit) => {
    const { request } = requirePending(visit);
    const { params } = visit;
    const login = await visit.login();
    if (!login) return pages.follow(visit, request, { next: "login" });
    visit.requireCsrf(login.session.id);
    await limitAddress(addressOf(visit.req));
    const approved = request.scope.filter(
      (name) => isYes(params.user_oauth_approval) && isYes(params[`scope.${name}`]),
    );
    visit.errorTarget = request;
    await pages.follow(visit, request, await authorizer.approve(request, login, approved));
  };

  const authorize: PageHandler = async (visit) => {
    const { req, res, params } = visit;
    // Spring's consent form posts here.
    if (req.method === "POST" && "user_oauth_approval" in params) return answerConsent(visit);
    const target = readTarget(params, clients);
    visit.errorTarget = target;
    const startedAt = clock();
    const request = readAuthorizationRequest(target, params, { idTokens, startedAt });
    visit.pending = { request, ticket: tickets.issue(params, startedAt) };
    // Another site's form comes without our cookies. The GET that follows has them.
    if (req.method === "POST" && !(await visit.login())) return redirect(res, visit.urlOf("/login"));
    await limitAddress(addressOf(req));
    await pages.proceed(visit);
  };

  return { authorize, showConsent, answerConsent };
}
