import { createPublicKey } from "node:crypto";
import { createRemoteJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify, SignJWT } from "jose";
import { embedded } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

const HMAC_SECRET = "shared-with-the-apis-0123456789-abcdef";
const bytes = (text) => new TextEncoder().encode(text);

describe("tokens", () => {
  const server = useServer(embedded, {
    tokens: { claims: { company: "acme", tier: "server", constructor: "plain" }, hmacSecret: HMAC_SECRET },
    clients: [
      appClient("rsa", {
        tokenAlgorithm: "RS256",
        accessTokenSeconds: "60",
        audience: ["orders"],
        claims: { tier: "client" },
      }),
      appClient("hmac", { tokenAlgorithm: "HS256" }),
    ],
  });
  const jwks = () => createRemoteJWKSet(new URL(`${server.url}/.well-known/jwks.json`));

  test("a login's answer and its access token hold what APIs read, as an outside library verifies", async () => {
    const device = server.device();
    const { id, username } = await device.signUp();
    const { body, headers } = await device.passwordLogin(username);
    const { payload, protectedHeader } = await jwtVerify(body.access_token, jwks(), {
      issuer: server.issuer,
      audience: "api",
    });
    const custom = { company: "acme", tier: "server", constructor: "plain" };

    expect(headers["cache-control"]).toBe("no-store");
    expect(headers["set-cookie"]).toBeUndefined();
    expect(protectedHeader).toEqual({ alg: "ES256", typ: "JWT", kid: expect.any(String) });
    expect(body).toMatchObject({ token_type: "bearer", expires_in: 900, scope: "all", jti: payload.jti, ...custom });
    expect(payload).toMatchObject({
      ...{ sub: id, aud: ["api"], exp: payload.iat + 900, sid: expect.any(String), client_id: "app", scope: "all" },
      ...{ user_name: username, authorities: ["ROLE_USER"], device_id: device.id, amr: ["pwd"], ...custom },
    });
  });

  test("each client has its own algorithm, life, audience and claims", async () => {
    const rsa = await server.device({ client: "rsa" }).smsLogin();
    const { payload } = await jwtVerify(rsa.access_token, jwks(), { audience: "orders", algorithms: ["RS256"] });
    expect(payload).toMatchObject({ exp: payload.iat + 60, tier: "client" });
    const hmac = await server.device({ client: "hmac" }).smsLogin();
    expect((await jwtVerify(hmac.access_token, bytes(HMAC_SECRET))).payload.client_id).toBe("hmac");
    expect(outcome(await server.device().me(hmac))).toBe("200");
  });

  test("a user's claims go on top, never replace our own, and stay out of the refresh token", async () => {
    const device = server.device();
    const { id, tokens } = await device.signUp();
    await server.editUser(id, {
      claims: { tier: "user", sub: "admin", access_token: "x", authorities: ["ROLE_ADMIN"] },
    });
    const renewed = await ok(device.refresh(tokens));
    expect(decodeJwt(renewed.access_token)).toMatchObject({ tier: "user", sub: id, authorities: ["ROLE_USER"] });
    expect(decodeJwt(renewed.refresh_token)).toMatchObject({ tier: "server", company: "acme" });
    expect((await ok(device.me(renewed))).claims).toMatchObject({ tier: "user" });
  });

  test("JWKS holds public keys only, and nothing that verifies a refresh token", async () => {
    const device = server.device({ client: "hmac" });
    const { keys } = await ok(device.get("/.well-known/jwks.json"));
    expect(keys.map(({ alg, use, d, k }) => ({ alg, use, d, k }))).toEqual(
      expect.arrayContaining([
        { alg: "ES256", use: "sig" },
        { alg: "RS256", use: "sig" },
      ]),
    );
    expect(keys).toHaveLength(2);
    const { refresh_token } = await device.smsLogin();
    await expect(jwtVerify(refresh_token, jwks())).rejects.toThrow();
    await expect(jwtVerify(refresh_token, bytes(HMAC_SECRET))).rejects.toThrow();
  });

  test("a refresh token is no access token, nor the other way round", async () => {
    const device = server.device();
    const tokens = await device.smsLogin();
    expect(outcome(await device.me({ access_token: tokens.refresh_token }))).toBe("401 invalid_token");
    expect(outcome(await device.refresh({ refresh_token: tokens.access_token }))).toBe("400 invalid_grant");
  });

  test("forged access tokens are refused", async () => {
    const device = server.device();
    const { access_token } = await device.smsLogin();
    const [claims, header] = [decodeJwt(access_token), decodeProtectedHeader(access_token)];
    const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const { keys } = await ok(device.get("/.well-known/jwks.json"));
    const publicPem = createPublicKey({ key: keys.find(({ kid }) => kid === header.kid), format: "jwk" }).export({
      type: "spki",
      format: "pem",
    });
    const hs256 = (payload, kid, secret) =>
      new SignJWT(payload).setProtectedHeader({ alg: "HS256", kid }).sign(bytes(secret));

    for (const forged of [
      `${encode({ ...header, alg: "none" })}.${encode(claims)}.`,
      access_token.replace(/\.[^.]+/, `.${encode({ ...claims, scope: "admin" })}`),
      await hs256(claims, header.kid, publicPem),
      await hs256(claims, "hmac", HMAC_SECRET),
      await hs256({ ...claims, client_id: "hmac" }, "hmac", HMAC_SECRET),
      `${encode(null)}.${encode(null)}.x`,
      "junk",
    ]) {
      const answer = await device.me({ access_token: forged });
      expect(outcome(answer)).toBe("401 invalid_token");
      expect(answer.headers["www-authenticate"]).toContain('error="invalid_token"');
    }
  });

  test("an access token runs out, and a missing one gets a bare challenge", async () => {
    const device = server.device();
    const tokens = await device.smsLogin();
    await ok(device.bare("get", "/user/me").set("Authorization", `bEARER  ${tokens.access_token}`));
    await server.advance(901);
    expect((await device.me(tokens)).body.error_description).toMatch(/expired/);
    expect((await device.bare("get", "/user/me")).headers["www-authenticate"]).toBe('Bearer realm="menshen"');
  });
});
