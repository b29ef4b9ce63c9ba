import { z } from "zod";
import type { Clients } from "../clients/clients.js";
import { isRegistered } from "../clients/redirect-uris.js";
import { ApiError } from "../http/errors.js";
import { parse, text } from "../http/params.js";
import { redirect } from "../http/respond.js";
import { BAD_LINK } from "../oauth/authorization-request.js";
import type { Sessions } from "../sessions/sessions.js";
import { epochSeconds } from "../support/clock.js";
import { withQuery } from "../support/outbound.js";
import type { IdTokens } from "../tokens/id-tokens.js";
import { accountName } from "./authorize-pages.js";
import type { PageHandler } from "./pages.js";
import type { Renderer } from "./renderer.js";

export const logoutPageParams = z.object({
  id_token_hint: text(8192).optional(),
  client_id: text(256).optional(),
  post_logout_redirect_uri: text(2048).optional(),
  state: text(2048).optional(),
  ui_locales: text(256).optional(),
});

interface Dependencies {
  renderer: Renderer;
  sessions: Sessions;
  clients: Clients;
  idTokens: IdTokens;
}

function invalid(description: string): ApiError {
  return new ApiError("invalid_request", description, { content: BAD_LINK });
}

/** OpenID Connect RP-Initiated Logout. */
export function logoutPage({ renderer, sessions, clients, idTokens }: Dependencies): PageHandler {
  /** Without a known client there is no redirect, but the user can still log out. */
  function returnAddress(request: z.output<typeof logoutPageParams>, hintedClient?: string): string | undefined {
    const { client_id = hintedClient, post_logout_redirect_uri: uri, state } = request;
    if (client_id !== (hintedClient ?? client_id)) throw invalid("client_id is not the client of id_token_hint.");
    if (uri === undefined || client_id === undefined) return undefined;
    const client = clients.find(client_id);
    if (client && isRegistered(uri, client.postLogoutRedirectUris ?? client.redirectUris))
      return withQuery(uri, { state });
    throw invalid("Parameter post_logout_redirect_uri is not registered.");
  }

  return async (visit) => {
    const request = parse(logoutPageParams, visit.params);
    const hint = request.id_token_hint === undefined ? undefined : idTokens.readHint(request.id_token_hint);
    const returnTo = returnAddress(request, hint?.aud);
    const login = await visit.login();
    const isPost = visit.req.method === "POST";
    // Another site's form comes without our cookies. The GET that follows has them.
    if (isPost && !login) return redirect(visit.res, visit.urlOf("/oauth/logout", request));

    const hinted = hint && (await sessions.findLive(hint.sid));
    const siteHere = hinted?.browser === visit.deviceId ? hinted : undefined;
    // An ID token from another browser or an earlier login must not be a lasting logout link.
    const isOfThisLogin =
      login && hint?.sub === login.user.id && (siteHere || hint.auth_time === epochSeconds(login.session.authTime));

    if (login && isPost && "csrf" in visit.params) visit.requireCsrf(login.session.id);
    else if (login && !isOfThisLogin) {
      // Any page could send the browser here, so the user is asked unless the site shows whom it logged in.
      return renderer.show(visit, "logout", {
        title: "confirmLogout",
        account: accountName(login.user),
        hidden: { ...request, csrf: visit.csrfToken(login.session.id) },
        stayLink: visit.linkTo("/login"),
        reload: (query) => visit.linkTo("/oauth/logout", { ...request, ...query }),
      });
    }

    if (siteHere) {
      await sessions.end(siteHere, "logout");
      // Sites outlive the login that they came from.
      if (siteHere.userId !== login?.user.id)
        await sessions.endSitesOf({ userId: siteHere.userId, deviceId: visit.deviceId }, "logout");
    }
    if (login) await sessions.end(login.session, "logout");
    visit.forgetLogin();
    if (returnTo) return redirect(visit.res, returnTo);
    await renderer.show(visit, "message", {
      title: "loggedOut",
      textName: "mayClose",
      reload: (query) => visit.linkTo("/oauth/logout", query),
    });
  };
}
