// A small web site that logs in through Menshen with openid-client.
import { randomUUID } from "node:crypto";
import { parseCookie } from "cookie";
import { Eta } from "eta";
import express from "express";
import { createRemoteJWKSet, jwtVerify } from "jose";
import * as oidc from "openid-client";

const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title><%= it.name %></title><body style="font: 18px system-ui; max-width: 30em; margin: 3em auto; padding: 0 1em">
<h1><%= it.name %></h1>
<% if (it.problem) { %><p>The login failed: <%= it.problem %></p><% } %>
<% if (it.user) { %>
  <p>Hello, <%= it.user.name ?? it.user.sub %>.</p>
  <form method="post" action="/logout"><button>Log out</button></form>
<% } else { %><p>You are not logged in. <a href="/login">Log in</a></p><% } %>
<p><a href="<%= it.otherUrl %>">Go to the other site</a></p>`;

export async function createSite({ name, url, otherUrl, issuer, clientId, clientSecret }) {
  // Only because this example runs on plain http.
  const execute = [oidc.allowInsecureRequests];
  const menshen = await oidc.discovery(new URL(issuer), clientId, clientSecret, undefined, { execute });
  const keys = createRemoteJWKSet(new URL(menshen.serverMetadata().jwks_uri));
  const sessions = new Map();
  const sessionIdOf = (req) => parseCookie(req.headers.cookie ?? "")[clientId];
  const show = (res, view) => res.send(new Eta().renderString(PAGE, { name, otherUrl, ...view }));

  function startSession(res, session) {
    const id = randomUUID();
    sessions.set(id, session);
    res.cookie(clientId, id, { httpOnly: true, sameSite: "lax" });
  }

  const site = express();

  site.get("/", (req, res) => show(res, { user: sessions.get(sessionIdOf(req))?.user }));

  site.get("/login", async (_req, res) => {
    const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState() };
    startSession(res, { checks });
    const login = oidc.buildAuthorizationUrl(menshen, {
      redirect_uri: `${url}/callback`,
      scope: "openid profile phone",
      state: checks.expectedState,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
    });
    res.redirect(login.href);
  });

  site.get("/callback", async (req, res) => {
    const checks = sessions.get(sessionIdOf(req))?.checks;
    if (!checks) return res.redirect("/");
    sessions.delete(sessionIdOf(req));
    try {
      const tokens = await oidc.authorizationCodeGrant(menshen, new URL(req.url, url), checks);
      startSession(res, { user: tokens.claims(), idToken: tokens.id_token });
      res.redirect("/");
    } catch (error) {
      show(res, { problem: error.error ?? error.message });
    }
  });

  site.post("/logout", (req, res) => {
    const id_token_hint = sessions.get(sessionIdOf(req))?.idToken;
    sessions.delete(sessionIdOf(req));
    if (!id_token_hint) return res.redirect(303, "/");
    res.redirect(303, oidc.buildEndSessionUrl(menshen, { id_token_hint, post_logout_redirect_uri: `${url}/` }).href);
  });

  // Menshen calls this when the user logs out elsewhere.
  site.post("/backchannel-logout", express.urlencoded(), async (req, res) => {
    const expected = { issuer, audience: clientId, typ: "logout+jwt", requiredClaims: ["events", "sid"] };
    const verified = await jwtVerify(req.body?.logout_token, keys, expected).catch(() => undefined);
    if (!verified) return res.sendStatus(400);
    for (const [id, { user }] of sessions) if (user?.sid === verified.payload.sid) sessions.delete(id);
    res.sendStatus(200);
  });

  return site;
}
