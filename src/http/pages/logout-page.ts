import { z } from "zod";
import { epochSeconds } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { type Params, parse, text } from "../../base/input/params.js";
import type { Vault } from "../../base/vault.js";
import type { Clients } from "../../core/clients/clients.js";
import { isRegistered } from "../../core/clients/redirect-uris.js";
import { uiLocales } from "../../core/oauth/authorization-fields.js";
import { BAD_LINK } from "../../core/oauth/authorization-request.js";
import { type HintDependencies, readRetiredHint } from "../../core/oauth/id-token-hints.js";
import { authTimeOf } from "../../core/sessions/session.js";
import type { Sessions } from "../../core/sessions/sessions.js";
import { accountName } from "./authorize-pages.js";
import { pack, unpack } from "./packing.js";
import type { PageHandler, Pages } from "./pages.js";
import { withAnswer } from "./redirects.js";
import type { Renderer } from "./renderer.js";

export const logoutPageParams = z.object({
  id_token_hint: text(8192).optional(),
  client_id: text(256).optional(),
  post_logout_redirect_uri: text(2048).optional(),
  state: text(2048).optional(),
  ui_locales: uiLocales.optional(),
});

type LogoutRequest = z.output<typeof logoutPageParams>;

const CONTEXT = "logout request";
/** An encoded request up to this length is carried in an address as it is. */
const PLAIN_LENGTH = 3000;

interface Dependencies extends HintDependencies {
  pages: Pages;
  renderer: Renderer;
  sessions: Sessions;
  clients: Clients;
  vault: Vault;
}

function invalid(description: string): ApiError {
  return new ApiError("invalid_request", description, { content: BAD_LINK });
}

/** OpenID Connect RP-Initiated Logout. */
export function logoutPage(deps: Dependencies): PageHandler {
  const { pages, renderer, sessions, clients, idTokens, vault } = deps;

  /** The request as the query of one of this page's own addresses. */
  function carried(request: LogoutRequest): Record<string, string | undefined> {
    const isShort = encodeURIComponent(JSON.stringify(request)).length <= PLAIN_LENGTH;
    return isShort ? request : { packed: pack(vault, request, CONTEXT), ui_locales: request.ui_locales };
  }

  /** Without a known client there is no redirect, but the user can still log out. */
  function returnAddress(request: LogoutRequest, hintedClient?: string): string | undefined {
    const { client_id = hintedClient, post_logout_redirect_uri: uri, state } = request;
    if (client_id !== (hintedClient ?? client_id)) throw invalid("client_id is not the client of id_token_hint.");
    if (uri === undefined || client_id === undefined) return undefined;
    const client = clients.find(client_id);
    if (client && isRegistered(uri, client.postLogoutRedirectUris ?? client.redirectUris))
      return withAnswer(uri, "query", { state });
    throw invalid("Parameter post_logout_redirect_uri is not registered.");
  }

  return async (visit) => {
    const request = parse(logoutPageParams, unpack<Params>(vault, visit.params.packed, CONTEXT) ?? visit.params);
    const { id_token_hint: token = "" } = request;
    const hint = idTokens.readHint(token);
    // A token whose key has retired proves nothing, but it can name the client as well as `client_id` can.
    const returnTo = returnAddress(request, (hint ?? readRetiredHint(token, deps))?.aud);
    const login = await visit.login();
    const isPost = visit.req.method === "POST";
    // Another site's form comes without our cookies. The GET that follows has them.
    if (isPost && !login) return pages.redirect(visit, visit.urlOf("/oauth/logout", carried(request)));

    const hinted = hint && (await sessions.findLive(hint.sid));
    const siteHere = hinted?.kind === "site" && hinted.browserId === visit.device.id ? hinted : undefined;
    // An ID token from another browser or an earlier login must not be a logout link for good.
    const isOfThisLogin =
      login && hint?.sub === login.user.id && (siteHere || hint.auth_time === epochSeconds(authTimeOf(login.session)));

    if (login && isPost && "csrf" in visit.params) visit.requireCsrf(login);
    else if (login && !isOfThisLogin) {
      // Any page could send the browser here, so the user is asked unless the site shows whom it logged in.
      return renderer.show(visit, "logout", {
        title: "confirmLogout",
        account: accountName(login.user),
        hidden: { ...request, csrf: visit.csrfToken(login) },
        stayLink: visit.linkTo("/login"),
        reload: (query) => visit.linkTo("/oauth/logout", { ...carried(request), ...query }),
      });
    }

    if (siteHere) {
      await sessions.end(siteHere, "logout");
      // Sites outlive the login that they came from.
      if (siteHere.userId !== login?.user.id)
        await sessions.endSitesOf({ userId: siteHere.userId, browserId: siteHere.browserId }, "logout");
    }
    if (login) await sessions.end(login.session, "logout");
    visit.forgetLogin();
    if (returnTo) return pages.redirect(visit, returnTo);
    await renderer.show(visit, "message", {
      title: "loggedOut",
      textName: "mayClose",
      reload: (query) => visit.linkTo("/oauth/logout", query),
    });
  };
}
