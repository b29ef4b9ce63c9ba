import * as oidc from "openid-client";
import { onEachDeployment } from "../support/deployments.js";
import { clientSecret } from "../support/device.js";
import { useServer } from "../support/server.js";
import { callbackOf, siteClient } from "../support/visitor.js";

onEachDeployment("openid-client", (makePlace) => {
  const grants = ["authorization_code", "refresh_token", "client_credentials"];
  const server = useServer(makePlace, {
    clients: [
      siteClient("site", { grants, autoApprove: false }),
      siteClient("opaque", { grants, autoApprove: false, tokenFormat: "opaque", idTokenAlgorithm: "ES256" }),
      siteClient("spa", { secret: undefined, autoApprove: false }),
    ],
  });
  const discover = (id, authentication, algorithm) =>
    oidc.discovery(new URL(server.issuer), id, undefined, authentication, {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      algorithm,
    });

  async function logIn(config, id) {
    const account = await server.device().signUp({ nickname: "小明" });
    const checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: "a b&c=+é",
      expectedNonce: "n",
      maxAge: 60,
    };
    const url = oidc.buildAuthorizationUrl(config, {
      ...{
        redirect_uri: callbackOf(id),
        scope: "openid profile",
        state: checks.expectedState,
        nonce: "n",
        max_age: 60,
      },
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
    });
    const visitor = server.visitor();
    const { location } = await visitor.allow(await visitor.logIn(await visitor.open(url), account));
    return { account, tokens: await oidc.authorizationCodeGrant(config, new URL(location), checks) };
  }

  test.each([
    ["site", oidc.ClientSecretBasic],
    ["opaque", oidc.ClientSecretPost],
  ])("%s: code with PKCE, userinfo, refresh, introspection and revocation", async (id, method) => {
    const config = await discover(id, method(clientSecret(id)));
    const { account, tokens } = await logIn(config, id);
    expect(tokens.claims()).toMatchObject({ sub: account.id, amr: ["pwd"], nickname: "小明" });
    expect(await oidc.fetchUserInfo(config, tokens.access_token, account.id)).toEqual({
      ...{ sub: account.id, name: "小明", nickname: "小明", preferred_username: account.username },
    });

    const renewed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
    expect(renewed.claims().auth_time).toBe(tokens.claims().auth_time);
    expect(await oidc.tokenIntrospection(config, renewed.access_token)).toMatchObject({
      ...{ active: true, sub: account.id, client_id: id, scope: "openid profile" },
    });
    await oidc.tokenRevocation(config, renewed.refresh_token);
    expect(await oidc.tokenIntrospection(config, renewed.access_token)).toEqual({ active: false });
    await expect(oidc.refreshTokenGrant(config, renewed.refresh_token)).rejects.toMatchObject({
      error: "invalid_grant",
    });
  });

  test.each(["site", "opaque"])("%s: client credentials, by OAuth discovery", async (id) => {
    const config = await discover(id, oidc.ClientSecretBasic(clientSecret(id)), "oauth2");
    const tokens = await oidc.clientCredentialsGrant(config, { scope: "read" });
    expect(tokens.refresh_token).toBeUndefined();
    expect(await oidc.tokenIntrospection(config, tokens.access_token)).toMatchObject({ active: true, sub: id });
    await oidc.tokenRevocation(config, tokens.access_token);
    expect(await oidc.tokenIntrospection(config, tokens.access_token)).toEqual({ active: false });
  });

  test("a public client logs in, refreshes and revokes with no secret", async () => {
    const config = await discover("spa", oidc.None());
    const renewed = await oidc.refreshTokenGrant(config, (await logIn(config, "spa")).tokens.refresh_token);
    await oidc.tokenRevocation(config, renewed.access_token);
    await expect(oidc.refreshTokenGrant(config, renewed.refresh_token)).rejects.toMatchObject({
      error: "invalid_grant",
    });
  });
});
