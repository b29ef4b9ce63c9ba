import type { Clock } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { Localized } from "../../base/language.js";
import type { AddressLimit } from "../../base/limits/address-limit.js";
import type { Log } from "../../base/log.js";
import { mobileOf, usernameOf } from "../../core/accounts/identifiers.js";
import type { User } from "../../core/accounts/user.js";
import { displayName } from "../../core/clients/client.js";
import type { Clients } from "../../core/clients/clients.js";
import { BAD_LINK, type ResponseTarget, readTarget } from "../../core/oauth/authorization-request.js";
import type { Authorizer } from "../../core/oauth/authorizer.js";
import { allowedScope } from "../../core/oauth/consents.js";
import { pkceWatch } from "../../core/oauth/pkce-watch.js";
import type { AddressReader } from "../plumbing/address.js";
import { consentWords, takeBackWarning } from "./consent-words.js";
import type { PageHandler, Pages } from "./pages.js";
import { withAnswer } from "./redirects.js";
import type { Renderer } from "./renderer.js";
import { describeScope } from "./texts.js";
import { START_AGAIN, type Tickets } from "./tickets.js";
import type { Visit } from "./visit.js";

/** Proxies cap a request line at 8 KB. The code and the issuer need the rest. */
const MAX_RETURN_LENGTH = 7800;

export function accountName(user: User): string {
  return user.nickname ?? usernameOf(user) ?? mobileOf(user)?.replace(/\d{4}(\d{4})$/, "****$1") ?? user.id;
}

function requirePending({ pending }: Visit): NonNullable<Visit["pending"]> {
  if (pending) return pending;
  throw new ApiError("invalid_request", "Parameter ticket is required.", { content: START_AGAIN });
}

/** Spring's spellings of a yes. */
const isYes = (value: unknown): boolean =>
  value === true || (typeof value === "string" && /^(true$|approve)/i.test(value));

/** Said before the password is typed, and on a page, since the refusal would be too long as well. */
function requireWayBack({ redirectUri, mode, state }: ResponseTarget): void {
  if (mode !== "query" || withAnswer(redirectUri, mode, { state }).length <= MAX_RETURN_LENGTH) return;
  const description = "Parameter state is too long to return in a URL. Shorten it, or use response_mode=form_post.";
  throw new ApiError("invalid_request", description, { content: BAD_LINK });
}

interface Dependencies {
  settings: { signUp: boolean };
  pages: Pages;
  renderer: Renderer;
  tickets: Tickets;
  authorizer: Authorizer;
  clients: Clients;
  scopeTexts: Record<string, Localized>;
  addressOf: AddressReader;
  limitAddress: AddressLimit;
  clock: Clock;
  log: Log;
}

/** The authorization endpoint and the consent page. */
export function authorizePages(deps: Dependencies): Record<"authorize" | "showConsent" | "answerConsent", PageHandler> {
  const { settings, pages, renderer, tickets, authorizer, clients, scopeTexts, addressOf, limitAddress } = deps;
  const watchPkce = pkceWatch(deps);

  const showConsent: PageHandler = async (visit) => {
    const { request, ticket } = requirePending(visit);
    await limitAddress(addressOf(visit.req));
    const login = await visit.login();
    if ((await pages.proceed(visit, "consent")) || !login) return;
    const earlier = allowedScope(login.user, request.client);
    const { overall, effectOf } = consentWords(request, earlier);
    await renderer.show(visit, "consent", {
      client: displayName(request.client),
      account: accountName(login.user),
      scopes: request.scope.map((name) => ({
        name,
        text: describeScope(name, visit.language, scopeTexts),
        effect: effectOf(name),
      })),
      overall,
      warning: takeBackWarning(request, earlier),
      hidden: { csrf: visit.csrfToken(login), ticket },
      switchLink: visit.linkTo("/login", { switch: "true" }),
      reload: (query) => visit.linkTo("/oauth/confirm_access", query),
    });
  };

  const answerConsent: PageHandler = async (visit) => {
    const { request } = requirePending(visit);
    const { params } = visit;
    const login = await pages.loginFor(visit);
    if (!login) return pages.follow(visit, request, { next: "login" });
    visit.requireCsrf(login);
    await limitAddress(addressOf(visit.req));
    // `openid` has no box to untick.
    const isTicked = (name: string): boolean => name === "openid" || isYes(params[`scope.${name}`]);
    visit.errorTarget = request;
    const step = isYes(params.user_oauth_approval)
      ? await authorizer.approve(request, login, request.scope.filter(isTicked))
      : await authorizer.deny(request, login);
    await pages.follow(visit, request, step);
  };

  const authorize: PageHandler = async (visit) => {
    const { req, params } = visit;
    // Spring's consent form posts here.
    if (req.method === "POST" && "user_oauth_approval" in params) return answerConsent(visit);
    const target = readTarget(params, clients);
    requireWayBack(target);
    visit.errorTarget = target;
    visit.pending = tickets.issue(target, params);
    const { request } = visit.pending;
    if (request.prompt.includes("create") && !settings.signUp) {
      throw new ApiError("invalid_request", "prompt=create is not supported here: pages.signUp is off.");
    }
    watchPkce(request);
    // Another site's form comes without our cookies. The GET that follows has them.
    if (req.method === "POST" && !(await visit.login())) return pages.redirect(visit, visit.urlOf("/login"));
    await limitAddress(addressOf(req));
    await pages.proceed(visit);
  };

  return { authorize, showConsent, answerConsent };
}
