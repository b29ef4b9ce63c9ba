import express from "express";
import { embedded } from "../support/deployments.js";
import { inParallel, ok, outcome, rawRequest, tally } from "../support/device.js";
import { dpopProof, newKey } from "../support/dpop.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

const server = useServer(embedded, {
  app: appClient("app", { dpop: "optional" }),
  clients: [BACKEND, appClient("opaque", { dpop: "optional", tokenFormat: "opaque" })],
});
const ORDERS = "https://api.example.com/v1/orders";

async function loggedIn(client) {
  const phone = server.keyedDevice({ client });
  const tokens = await phone.smsLogin();
  const token = tokens.access_token;
  const shown = (method, url, { key = phone.key, ...claims } = {}) => ({
    authorization: `DPoP ${token}`,
    dpop: dpopProof(key, method, url, { token, nonce: phone.nonce, ...claims }),
  });
  return { phone, tokens, shown };
}

describe("/gateway/verify, asked about a bound token", () => {
  const ask = (subpath, method, headers) => rawRequest(`${server.url}/gateway/verify${subpath}`, { method, headers });
  const asNginx = (url) => ({ "X-Original-Method": "PUT", "X-Original-URL": `${url}?page=2` });
  const asTraefik = (path, host = "api.example.com") => ({
    ...{ "X-Forwarded-Method": "PUT", "X-Forwarded-Proto": "https", "X-Forwarded-Host": host },
    "X-Forwarded-Uri": `${path}?page=2`,
  });
  const asEnvoy = { host: "api.example.com", "X-Forwarded-Proto": "https" };
  const REFUSED = "401 invalid_dpop_proof";

  test.each([
    ["nginx", "", asNginx(ORDERS), "200"],
    ["Traefik", "", asTraefik("/v1/orders"), "200"],
    ["Traefik, with a stray slash", "/", asTraefik("/v1/orders"), "200"],
    ["Envoy", "/envoy/v1/orders?page=2", asEnvoy, "200"],
    ["nginx, for another URL", "", asNginx(`${ORDERS}/1`), REFUSED],
    ["a proxy that names no request", "", {}, REFUSED],
    [
      "nginx, with Traefik's headers from the caller",
      "",
      { ...asNginx(`${ORDERS}/1`), ...asTraefik("/v1/orders") },
      REFUSED,
    ],
    ["Traefik, with nginx's headers from the caller", "", { ...asTraefik("/v1/admin"), ...asNginx(ORDERS) }, REFUSED],
    ["Envoy, with nginx's headers from the caller", "/envoy/v1/admin", { ...asEnvoy, ...asNginx(ORDERS) }, REFUSED],
    ["Traefik, with a path in the host", "", asTraefik("/admin", "api.example.com/v1/orders#"), REFUSED],
  ])("by %s", async (_proxy, subpath, headers, expected) => {
    const { shown } = await loggedIn();
    const method = subpath.startsWith("/envoy") ? "PUT" : "GET";
    expect(outcome(await ask(subpath, method, { ...shown("PUT", ORDERS), ...headers }))).toBe(expected);
  });
});

describe("the verifier", () => {
  const verifierWith = useVerifiers(server);
  const apis = [];
  afterEach(() => Promise.all(apis.splice(0).map((api) => api.close())));

  async function startApi(options) {
    const verifier = verifierWith(options);
    const orders = express
      .Router()
      .get("/orders", verifier.authenticate, verifier.requireRole("ROLE_USER"), (req, res) => res.json(req.auth.cnf));
    apis.push(await listen(express().use("/v1", orders)));
    const url = `${apis.at(-1).url}/v1/orders`;
    return { verifier, url, call: (headers) => rawRequest(`${url}?page=2`, { headers }) };
  }

  test.each([
    ["a JWT", "app", {}],
    ["a JWT, with no client of its own", "app", { alone: true }],
    ["an opaque token", "opaque", {}],
  ])("takes %s only with its key", async (_what, client, options) => {
    const [{ verifier, url, call }, { phone, tokens, shown }] = [await startApi(options), await loggedIn(client)];
    const asked = await call(shown("GET", url, { nonce: undefined }));
    expect([outcome(asked), asked.headers["www-authenticate"]]).toEqual([
      "401 use_dpop_nonce",
      'DPoP error="use_dpop_nonce"',
    ]);
    const passed = await call(shown("GET", url, { nonce: asked.headers["dpop-nonce"] }));
    expect([passed.body, passed.headers["dpop-nonce"]]).toEqual([{ jkt: phone.key.thumbprint }, expect.any(String)]);

    const refused = [
      await call({ ...shown("GET", url), authorization: `Bearer ${tokens.access_token}` }),
      await call(shown("GET", url, { key: newKey() })),
      await call({ authorization: `DPoP ${tokens.access_token}` }),
      await call({ ...shown("GET", url), dpop: "a".repeat(9000) }),
      await call(shown("POST", url)),
      await call({ ...shown("GET", "http://api.example.com/"), host: "api.example.com?" }),
    ];
    expect(refused.map(outcome)).toEqual([
      ...Array(2).fill("401 invalid_token"),
      ...Array(4).fill("401 invalid_dpop_proof"),
    ]);
    expect(await verifier.judge(tokens)).toBe(401);

    await ok(phone.bearer("post", "/user/logout", tokens));
    expect(outcome(await call(shown("GET", url)))).toBe("401 invalid_token");
  });

  test("takes a proof once over all of an API's nodes, and only for dpopBaseUrl", async () => {
    const options = { dpopBaseUrl: "https://api.example.com/" };
    const [nodes, { shown }] = [[await startApi(options), await startApi(options)], await loggedIn()];
    const once = shown("GET", ORDERS);
    expect(tally(await inParallel(10, (index) => nodes[index % 2].call(once)))).toEqual({
      200: 1,
      "401 invalid_dpop_proof": 9,
    });
    expect(outcome(await nodes[0].call(shown("GET", nodes[0].url)))).toBe("401 invalid_dpop_proof");
  });

  test("answers 503 while Menshen cannot check the proof, even with acceptOnSignatureAlone", async () => {
    const keys = await ok(server.device().get("/.well-known/jwks.json"));
    apis.push(
      await listen(
        express()
          .get("/.well-known/jwks.json", (_req, res) => res.json(keys))
          .use((_req, res) => res.send("A captive portal")),
      ),
    );
    const { url, call } = await startApi({ alone: true, baseUrl: apis[0].url, acceptOnSignatureAlone: true });
    expect(outcome(await call((await loggedIn()).shown("GET", url)))).toBe("503 temporarily_unavailable");
  });

  test("checks a request without Express, and refuses an unbound token there", async () => {
    const [verifier, { tokens, shown }] = [verifierWith(), await loggedIn()];
    const request = () => ({ proof: shown("GET", ORDERS).dpop, method: "GET", url: `${ORDERS}?page=2` });
    expect((await verifier.verifyBound(tokens.access_token, request())).claims.client_id).toBe("app");
    const { access_token } = await server.device().smsLogin();
    await expect(verifier.verifyBound(access_token, request())).rejects.toMatchObject({ code: "invalid_token" });
  });

  test("takes a path in place of a URL only with dpopBaseUrl, and says so", async () => {
    const { tokens, shown } = await loggedIn();
    const request = { proof: shown("GET", ORDERS).dpop, method: "GET", url: new URL(ORDERS).pathname };
    const check = (options) => verifierWith(options).verifyBound(tokens.access_token, request);
    await expect(check()).rejects.toThrow("dpopBaseUrl");
    await expect(check({ dpopBaseUrl: "https://other.example.com" })).rejects.toMatchObject({
      code: "invalid_dpop_proof",
    });
    expect((await check({ dpopBaseUrl: "https://api.example.com" })).claims.client_id).toBe("app");
  });
});
