import { createPublicKey } from "node:crypto";
import { decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import { onEachDeployment } from "../support/deployments.js";
import { clientSecret, ok, outcome, PASSWORD } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const HMAC_SECRET = "a-shared-secret-0123456789-abcdefgh";
const service = (id, settings) => ({ id, secret: clientSecret(id), grants: ["client_credentials"], ...settings });

onEachDeployment("the OAuth endpoints", (makePlace) => {
  const server = useServer(makePlace, {
    tokens: { hmacSecret: HMAC_SECRET, claims: { company: "acme" } },
    clients: [
      service("job", { scopes: ["read", "write", "openid"] }),
      service("backend", { introspect: true }),
      service("modern", { tokenProfile: "rfc9068" }),
      service("shared", { tokenAlgorithm: "HS256" }),
      service("spring", {
        grants: ["password", "refresh_token"],
        scopes: ["read", "write", "admin"],
        tokenProfile: "spring",
      }),
      appClient("opaque", { tokenFormat: "opaque" }),
      siteClient("site", {
        grants: ["authorization_code", "password"],
        scopes: ["openid", "profile", "phone", "roles", "read"],
      }),
      siteClient("spa", { secret: undefined }),
    ],
  });
  const as = (client) => server.device({ client });
  const credentials = { grant_type: "client_credentials" };
  const byPassword = (device, username, fields) =>
    device.post("/oauth/token", { grant_type: "password", username, password: PASSWORD, ...fields });
  const introspect = async (client, token) => ok(as(client).post("/oauth/introspect", { token }));

  test.each([
    ["in the body", "", { client_id: "job", client_secret: clientSecret("job") }, "200"],
    ["with a wrong secret", "", { client_id: "job", client_secret: "wrong" }, "401 invalid_client"],
    ["with no secret", "", { client_id: "job" }, "401 invalid_client"],
    ["with no name", "", {}, "401 invalid_client"],
    [
      "with the secret in the URL",
      `?client_secret=${clientSecret("job")}`,
      { client_id: "job" },
      "400 invalid_request",
    ],
    ["that is public", "", { client_id: "spa" }, "400 unauthorized_client"],
    ["that is public, with a secret", "", { client_id: "spa", client_secret: "x" }, "401 invalid_client"],
  ])("a client %s", async (_title, query, fields, expected) => {
    const response = await server
      .device()
      .bare("post", `/oauth/token${query}`)
      .send({ ...credentials, ...fields });
    expect(outcome(response)).toBe(expected);
  });

  test.each([
    [{ client_secret: clientSecret("job") }, "400 invalid_request"],
    [{ client_id: "backend" }, "401 invalid_client"],
    [{ scope: "read admin" }, "400 invalid_scope"],
    [{ scope: "openid" }, "400 invalid_scope"],
    [{ grant_type: "implicit" }, "400 unsupported_grant_type"],
    [{ grant_type: "constructor" }, "400 unsupported_grant_type"],
    [{ grant_type: "password" }, "400 unauthorized_client"],
  ])("Basic credentials with %j give %s", async (fields, expected) => {
    expect(outcome(await as("job").post("/oauth/token", { ...credentials, ...fields }))).toBe(expected);
  });

  test("a client's own token stands for no user", async () => {
    const tokens = await ok(as("job").post("/oauth/token", credentials));
    expect(Object.keys(tokens).sort()).toEqual(["access_token", "company", "expires_in", "jti", "scope", "token_type"]);
    expect(decodeJwt(tokens.access_token)).toMatchObject({ sub: "job", scope: "read write", company: "acme" });
    expect(outcome(await as("job").me(tokens))).toBe("401 invalid_token");
  });

  test("rfc9068 marks its tokens", async () => {
    const { access_token } = await ok(as("modern").post("/oauth/token", credentials));
    expect(decodeProtectedHeader(access_token).typ).toBe("at+jwt");
    expect((await introspect("modern", access_token)).active).toBe(true);
  });

  test("the password grant shares the login's throttle", async () => {
    const [{ username }, device] = [await server.device().signUp(), as("spring")];
    const app = server.device({ address: device.address });
    for (let count = 0; count < 5; count++) {
      expect(outcome(await byPassword(device, username, { password: "wrong" }))).toBe("400 invalid_grant");
      await app.passwordLogin(username, "wrong");
    }
    expect(outcome(await byPassword(device, username))).toBe("429 rate_limited");
  });

  test("a refresh narrows the scope and never widens it, and a user's token never has admin", async () => {
    const [{ username }, device] = [await server.device().signUp(), as("spring")];
    expect(outcome(await byPassword(device, username, { scope: "admin" }))).toBe("400 invalid_scope");
    const all = await ok(byPassword(device, username));
    expect(all.scope).toBe("read write");
    expect((await ok(device.refresh(all, { scope: "read" }))).scope).toBe("read");
    const narrow = await ok(byPassword(device, username, { scope: "read" }));
    expect(outcome(await device.refresh(narrow, { scope: "write" }))).toBe("400 invalid_scope");
  });

  test("Spring gets its shapes, and never a shared secret", async () => {
    const { username } = await server.device().signUp();
    const { access_token: token, refresh_token } = await ok(byPassword(as("spring"), username));
    const key = await ok(as("shared").get("/oauth/token_key"));
    expect(key).toEqual({ alg: "SHA256withRSA", value: expect.stringMatching(/^-----BEGIN PUBLIC KEY-----\n/) });
    const expected = { user_name: username, authorities: ["ROLE_USER"], scope: ["read", "write"], client_id: "spring" };
    expect((await jwtVerify(token, createPublicKey(key.value))).payload).toMatchObject(expected);
    expect(await ok(as("backend").post("/oauth/check_token", { token }))).toMatchObject({ ...expected, active: true });
    for (const [client, bad] of [
      ["job", token],
      ["spring", refresh_token],
      ["backend", "junk"],
    ]) {
      expect(outcome(await as(client).post("/oauth/check_token", { token: bad }))).toBe("400 invalid_token");
    }
  });

  test("a token is shown to its client and to those with introspect, and a refresh token to its client alone", async () => {
    const { access_token, refresh_token } = await server.device().smsLogin();
    const seenBy = (token) =>
      Promise.all(["app", "backend", "job"].map(async (id) => (await introspect(id, token)).active));
    expect(await seenBy(access_token)).toEqual([true, true, false]);
    expect(await seenBy(refresh_token)).toEqual([true, false, false]);
    const asPublic = server.device().bare("post", "/oauth/introspect").send({ client_id: "spa", token: access_token });
    expect(outcome(await asPublic)).toBe("401 invalid_client");
  });

  test("only its own client revokes a token, and an unknown one is no error", async () => {
    const tokens = await server.device().smsLogin();
    const revoke = async (client, token) =>
      outcome(await as(client).post("/oauth/revoke", { token, token_type_hint: "odd" }));
    expect(await revoke("backend", tokens.refresh_token)).toBe("400 unauthorized_client");
    expect(outcome(await server.device().me(tokens))).toBe("200");
    const stale = await server.device().smsLogin();
    await server.advance(901);
    await revoke("app", stale.access_token);
    expect([await revoke("app", "junk"), await revoke("app", tokens.refresh_token)]).toEqual(["200", "200"]);
    for (const { refresh_token } of [stale, tokens]) {
      const refresh = server.device().bare("post", "/oauth/token").auth("app", clientSecret("app"));
      expect((await refresh.send({ grant_type: "refresh_token", refresh_token })).body.reason).toBe("revoked");
    }
  });

  test("an opaque token is kept under its hash, and ends with its life or its session", async () => {
    const device = as("opaque");
    const tokens = await device.smsLogin();
    expect(tokens.access_token).toMatch(/^[\w-]{43}$/);
    const keys = (await server.place.redis?.keys(`${server.place.redisPrefix}token:access:*`)) ?? ["on SQLite"];
    expect(keys).toEqual([expect.not.stringContaining(tokens.access_token)]);
    expect(await introspect("backend", tokens.access_token)).toMatchObject({ active: true, company: "acme" });
    await server.advance(901);
    expect(outcome(await device.me(tokens))).toBe("401 invalid_token");
    const renewed = await ok(device.refresh(tokens));
    await ok(device.bearer("post", "/user/logout", renewed));
    expect(await introspect("backend", renewed.access_token)).toEqual({ active: false });
  });

  test("a third party sees what its scopes allow, in the token, in userinfo and on /user/me", async () => {
    const device = server.device();
    const account = await device.signUp({
      ...(await device.smsProof()),
      nickname: "Ann",
      signUpToken: await device.park(),
    });
    await server.editUser(account.id, { claims: { tier: "gold" } });
    const visitor = server.visitor();
    async function everythingSeen(scope) {
      const tokens = await visitor.tokensFor("site", account, { scope });
      const answers = [device.me(tokens), device.bearer("get", "/oauth/userinfo", tokens)];
      const text = JSON.stringify([
        tokens.tier,
        decodeJwt(tokens.access_token),
        decodeJwt(tokens.id_token),
        ...(await Promise.all(answers.map(ok))),
      ]);
      const facts = {
        name: `"${account.username}"`,
        nickname: '"Ann"',
        mobile: account.mobile,
        role: "ROLE_USER",
        claim: '"gold"',
        link: "weixin",
      };
      return Object.keys(facts).filter((fact) => text.includes(facts[fact]));
    }
    expect(await everythingSeen("openid")).toEqual([]);
    expect(await everythingSeen("openid profile")).toEqual(["name", "nickname"]);
    expect(await everythingSeen("openid phone")).toEqual(["mobile"]);
    expect(await everythingSeen("openid roles")).toEqual(["role", "claim"]);

    const plain = await visitor.tokensFor("site", account, { scope: "read" });
    expect(plain.id_token).toBeUndefined();
    expect(outcome(await device.bearer("get", "/oauth/userinfo", plain))).toBe("403 insufficient_scope");
    expect(outcome(await device.bearer("post", "/user/logout?all=true", plain))).toBe("403 insufficient_scope");
  });

  test("an ID token is no access token", async () => {
    const { id_token } = await server.visitor().tokensFor("site", await server.device().signUp());
    for (const path of ["/user/me", "/oauth/userinfo"]) {
      expect(outcome(await server.device().bearer("get", path, { access_token: id_token }))).toBe("401 invalid_token");
    }
    expect(await introspect("backend", id_token)).toEqual({ active: false });
  });
});
