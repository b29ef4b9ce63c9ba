import { readdirSync, readFileSync } from "node:fs";
import express from "express";
import { decodeJwt, decodeProtectedHeader, SignJWT, UnsecuredJWT } from "jose";
import { createVerifier } from "menshen/resource";
import request from "supertest";
import { embedded } from "../support/deployments.js";
import { inParallel, newName, ok, outcome } from "../support/device.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

const ALONE = { alone: true };

describe("menshen/resource", () => {
  const server = useServer(embedded, {
    tokens: { claims: { company: "acme" } },
    clients: [
      BACKEND,
      appClient("spring", { tokenProfile: "spring", scopes: ["read", "write"] }),
      appClient("opaque", { tokenFormat: "opaque" }),
      appClient("billing", { audience: ["billing"] }),
      appClient("opaque-billing", { audience: ["billing"], tokenFormat: "opaque" }),
      appClient("oidc", { scopes: ["openid"] }),
    ],
  });
  const verifierWith = useVerifiers(server);
  const logIn = (client = "app") => server.device({ client }).smsLogin();

  test.each([
    ["app", "all"],
    ["spring", "read write"],
    ["opaque", "all"],
  ])("gives the claims of %s's token", async (client, scope) => {
    const claims = await verifierWith().verify((await logIn(client)).access_token);
    expect(claims).toMatchObject({ client_id: client, scope, company: "acme", authorities: ["ROLE_USER"] });
  });

  test.each([
    ["following", {}],
    ["alone", ALONE],
  ])("%s, refuses what is not this API's access token", async (_title, options) => {
    const verifier = verifierWith({ audience: ["api", "oidc"], ...options });
    const [tokens, other] = [await logIn("oidc"), await logIn()];
    const [claims, { kid }] = [decodeJwt(tokens.access_token), decodeProtectedHeader(tokens.access_token)];
    const publicKey = Buffer.from((await ok(server.device().get("/oauth/token_key"))).value);
    const bad = [
      ...[tokens.refresh_token, tokens.id_token, "", "junk", "a.b.c", undefined, "x".repeat(43)],
      tokens.access_token.replace(/\..*\./, `.${other.access_token.split(".")[1]}.`),
      new UnsecuredJWT(claims).encode(),
      await new SignJWT(claims).setProtectedHeader({ alg: "HS256", kid }).sign(publicKey),
      (await logIn("billing")).access_token,
      (await logIn("opaque-billing")).access_token,
    ];
    expect(await Promise.all(bad.map((access_token) => verifier.judge({ access_token })))).toEqual(bad.map(() => 401));
    expect(await verifier.judge(tokens)).toBe(200);
    expect(await verifierWith({ ...options, algorithms: ["RS256"] }).judge(tokens)).toBe(401);
    expect(await verifierWith({ ...options, issuer: "https://other.example.com" }).judge(tokens)).toBe(401);
  });

  test("allows the clock tolerance and no more", async () => {
    const [tokens, verifier] = [await logIn(), verifierWith({ ...ALONE, clockToleranceSeconds: 30 })];
    await server.advance(920);
    expect(await verifier.judge(tokens)).toBe(200);
    await server.advance(11);
    expect(await verifier.judge(tokens)).toBe(401);
  });

  test("fetches the keys at a bounded rate, however many unknown ones it is shown", async () => {
    let fetches = 0;
    const relay = await listen(express().use((_req, res) => res.json(++fetches && server.registry.keyRing.jwks())));
    const [tokens, verifier] = [await logIn(), verifierWith({ ...ALONE, baseUrl: relay.url })];
    const withKid = () =>
      tokens.access_token.replace(
        /^[^.]+/,
        Buffer.from(JSON.stringify({ alg: "ES256", kid: newName() })).toString("base64url"),
      );
    for (const expected of [1, 2]) {
      await inParallel(50, () => verifier.judge({ access_token: withKid() }));
      expect(fetches).toBe(expected);
      await server.advance(11);
    }
    await relay.close();
    await server.advance(400);
    expect(await verifier.judge(tokens)).toBe(200);
  });

  test("answers 503, and never 401, when its own client is set up wrongly", async () => {
    const tokens = await logIn();
    expect(await verifierWith({ clientSecret: "wrong" }).judge(tokens)).toBe(503);
    expect(await verifierWith({ clientId: "spring", clientSecret: "spring-secret-0123456789" }).judge(tokens)).toBe(
      503,
    );
    expect(() => createVerifier({ issuer: server.issuer, audience: "api", clientId: undefined })).toThrow(
      /go together/,
    );
    expect(() => createVerifier({ issuer: server.issuer })).toThrow(/audience/);
  });

  test("guards Express routes as RFC 6750 says", async () => {
    const verifier = verifierWith();
    const show = (req, res) => res.json({ company: verifier.claimsOf(req).company, sub: req.auth.sub });
    const api = express()
      .use((req, _res, next) => {
        req.auth = { scope: "admin", authorities: ["ROLE_ADMIN"] };
        next();
      })
      .get("/read", verifier.authenticate, verifier.requireScope("read"), verifier.requireRole("ROLE_USER"), show)
      .get("/scope", verifier.requireScope("read", "admin"), show)
      .get("/role", verifier.requireRole("ROLE_ADMIN"), show);
    const { access_token } = await logIn("spring");
    async function ask(path, token) {
      const response = await request(api)
        .get(path)
        .set(token ? { Authorization: `bearer ${token}` } : {});
      return [outcome(response), response.headers["www-authenticate"] ?? response.body.company];
    }
    expect(await ask("/read", access_token)).toEqual(["200", "acme"]);
    expect(await ask("/read")).toEqual(["401 invalid_token", "Bearer"]);
    expect(await ask("/role", "junk")).toEqual(["401 invalid_token", 'Bearer error="invalid_token"']);
    expect(await ask("/scope", access_token)).toEqual([
      "403 insufficient_scope",
      'Bearer error="insufficient_scope", scope="read admin"',
    ]);
    expect(await ask("/role", access_token)).toEqual(["403 insufficient_scope", 'Bearer error="insufficient_scope"']);
  });
});

test.each([
  ["resource", ["eventsource-parser", "jose"]],
  ["client", []],
])("menshen/%s imports nothing of the server", (folder, allowed) => {
  const sources = readdirSync(`dist/${folder}`)
    .filter((name) => name.endsWith(".js"))
    .map((name) => readFileSync(`dist/${folder}/${name}`, "utf8"));
  const imports = new Set(
    sources.flatMap((source) => Array.from(source.matchAll(/ from "(?!\.\/)(.+)";/g), (match) => match[1])),
  );
  expect([...imports].sort()).toEqual(allowed);
});
