import express from "express";
import * as oidc from "openid-client";
import { describeWith, embedded } from "../support/deployments.js";
import { clientSecret } from "../support/device.js";
import { useNginx } from "../support/nginx.js";
import { listen } from "../support/outside.js";
import { useServer } from "../support/server.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";
import { callbackOf, siteClient } from "../support/visitor.js";

const clients = [
  BACKEND,
  siteClient("spa", { secret: undefined, dpop: "required", firstParty: true }),
  siteClient("site", { dpop: "required", firstParty: true }),
];

/** Logs in, refreshes and calls `apiUrl`, which answers with the user's id. */
async function useWithDpop(server, id, apiUrl) {
  const authentication = id === "spa" ? oidc.None() : oidc.ClientSecretBasic(clientSecret(id));
  const config = await oidc.discovery(new URL(server.issuer), id, undefined, authentication, {
    execute: [oidc.allowInsecureRequests],
  });
  const options = { DPoP: oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair()) };
  const [account, visitor, pkceCodeVerifier] = [
    await server.device().signUp(),
    server.visitor(),
    oidc.randomPKCECodeVerifier(),
  ];
  const url = oidc.buildAuthorizationUrl(config, {
    redirect_uri: callbackOf(id),
    scope: "openid read",
    code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: "S256",
  });
  const { location } = await visitor.logIn(await visitor.open(url), account);
  const first = await oidc.authorizationCodeGrant(config, new URL(location), { pkceCodeVerifier }, undefined, options);

  // Every nonce that the library holds is stale after this, and again after the next.
  await server.advance(301);
  const tokens = await oidc.refreshTokenGrant(config, first.refresh_token, undefined, options);
  expect([first.token_type, tokens.token_type]).toEqual(["dpop", "dpop"]);
  await server.advance(301);
  const call = (target, method, given) =>
    oidc.fetchProtectedResource(config, tokens.access_token, new URL(target), method, undefined, undefined, given);
  for (const method of ["GET", "POST"])
    expect(await (await call(`${apiUrl}?page=2`, method, options)).json()).toEqual({ user: account.id });
  expect(await oidc.fetchUserInfo(config, tokens.access_token, account.id, options)).toEqual({ sub: account.id });
  await expect(call(apiUrl, "GET")).rejects.toMatchObject({ status: 401 });

  // The library sends no proof with a revocation, so only a client that keeps a secret can use it.
  if (id === "site") await oidc.tokenRevocation(config, tokens.refresh_token);
  else await call(`${server.issuer}/user/logout`, "POST", options);
  await expect(call(apiUrl, "GET", options)).rejects.toMatchObject({ status: 401 });
}

describe("openid-client, with DPoP", () => {
  const server = useServer(embedded, { clients });
  const verifierWith = useVerifiers(server);

  test.each(["spa", "site"])("%s logs in, refreshes and calls an API that has the verifier", async (id) => {
    const api = await listen(
      express().use(verifierWith().authenticate, (req, res) => res.json({ user: req.auth.sub })),
    );
    await useWithDpop(server, id, `${api.url}/orders`).finally(api.close);
  });
});

describeWith("nginx")("openid-client, with DPoP, behind nginx", () => {
  const nginx = useNginx();
  const server = useServer(embedded, () => ({ clients, issuer: nginx.url }));

  test("logs in, refreshes and calls an API that nginx guards", async () => {
    const api = await listen(express().use((req, res) => res.json({ user: req.get("x-user-id") })));
    await nginx.startAsGateway(server.url, api.url);
    await useWithDpop(server, "spa", `${nginx.url}/api/orders`).finally(api.close);
  });
});
