import { Router } from "express";
import { crossOriginPaths } from "#dist/http/table/cross-origin.js";
import { mountRoutes } from "#dist/http/table/mount.js";
import { routeTable } from "#dist/server/route-table.js";
import { ADMIN } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { clientSecret, ok, outcome, PASSWORD } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const server = useServer(embedded, {
  clients: [
    ADMIN,
    appClient("service", { grants: ["client_credentials"] }),
    siteClient("site", { scopes: ["openid", "all"] }),
    siteClient("public", { secret: undefined }),
  ],
});

let routes;
beforeAll(async () => {
  const { instance } = await server.startNode();
  routes = routeTable(instance.foundation, instance.services);
});

const namesOf = (some) => some.flatMap(({ methods, path }) => methods.map((method) => `${method} ${path}`));

describe("who is refused", () => {
  const [NO_CLIENT, NO_TOKEN, NO_RIGHT] = ["401 invalid_client", "401 invalid_token", "403 insufficient_scope"];
  const NOT_CLIENTS = { nobody: NO_CLIENT, wrongSecret: NO_CLIENT, owner: NO_CLIENT, admin: NO_CLIENT };
  const NOT_BEARERS = { nobody: NO_TOKEN, client: NO_TOKEN, loggedOut: NO_TOKEN };
  const NOT_USERS = { ...NOT_BEARERS, service: NO_TOKEN, admin: NO_TOKEN };
  const NOT_OWNERS = { ...NOT_USERS, thirdParty: NO_RIGHT };

  /** Written apart from the table, so that a route whose guard is weakened there fails here. */
  const RULES = [
    [
      /^GET \/(healthz|readyz|openapi\.json|docs|\.well-known)|^\w+ \/(login|oauth\/(authorize|logout|confirm_access))\b/,
      {},
    ],
    [/^GET \/(code\/image|social\/signUp)$/, { noDevice: "400 device_id_required" }],
    [
      /^\w+ \/(code\/(sms|challenge)|authentication\/[\w-]+|auth\/:providerId|user\/regist|user\/password\/reset)$/,
      { ...NOT_CLIENTS, publicClient: NO_CLIENT, noDevice: "400 device_id_required" },
    ],
    [/^POST \/device\/attestation$/, { ...NOT_CLIENTS, publicClient: NO_CLIENT, noDevice: "400 device_id_required" }],
    [/^GET \/oauth\/token_key$/, { wrongSecret: NO_CLIENT }],
    [/^POST \/oauth\/(token|revoke)$/, NOT_CLIENTS],
    [/^\w+ \/oauth\/(introspect|check_token)$/, { ...NOT_CLIENTS, publicClient: NO_CLIENT }],
    [/^GET \/oauth\/revocations$/, { ...NOT_CLIENTS, client: NO_RIGHT }],
    [/^GET \/gateway\/verify$/, NOT_BEARERS],
    [/^GET \/user\/me$/, NOT_USERS],
    [/^\w+ \/oauth\/userinfo$/, { ...NOT_USERS, owner: NO_RIGHT }],
    [
      /^(DELETE \/user\/me|\w+ \/user\/mobile|\w+ \/user\/identities\/:providerId)$/,
      { ...NOT_OWNERS, owner: "403 reauthentication_required" },
    ],
    [/^POST \/user\/device-keys$/, { ...NOT_OWNERS, owner: "403 reauthentication_required" }],
    [/^(GET|DELETE) \/user\/device-keys\b/, NOT_OWNERS],
    [/^\w+ \/user\/(me|logout|password|devices|consents)\b/, NOT_OWNERS],
    [/^\w+ \/(admin\/|metrics$)/, { ...NOT_BEARERS, service: NO_RIGHT, owner: NO_RIGHT, thirdParty: NO_RIGHT }],
  ];
  const refusalsOn = (name) => RULES.find(([pattern]) => pattern.test(name))?.[1];

  /** The headers of each caller. The owner's login is 11 minutes old. */
  async function callers() {
    const basic = (id, secret) => ({ Authorization: `Basic ${btoa(`${id}:${secret}`)}`, deviceId: "phone" });
    const bearer = ({ access_token }) => ({ Authorization: `Bearer ${access_token}`, deviceId: "phone" });
    const ownToken = (client) =>
      ok(server.device({ client }).post("/oauth/token", { grant_type: "client_credentials" }));
    const account = await server.device().signUp();
    const ended = await ok(server.device().passwordLogin(account.username));
    await ok(server.device().bearer("post", "/user/logout", ended));
    server.advance(11 * 60);
    return {
      nobody: { deviceId: "phone" },
      noDevice: { ...basic("app", clientSecret("app")), deviceId: "" },
      wrongSecret: basic("app", "not the secret"),
      publicClient: basic("public", ""),
      client: basic("app", clientSecret("app")),
      service: bearer(await ownToken("service")),
      admin: bearer(await ownToken(ADMIN.id)),
      owner: bearer(account.tokens),
      loggedOut: bearer(ended),
      thirdParty: bearer(await server.visitor().tokensFor("site", account, { scope: "openid all" })),
    };
  }

  test("is stated here for every route", () => {
    expect(namesOf(routes).filter((name) => !refusalsOn(name))).toEqual([]);
  });

  test("is refused, on every route", async () => {
    const headersOf = await callers();
    // Enough for the routes that check their input first.
    const body = { password: PASSWORD, mobile: "13800138000", smsCode: "123456", all: true };
    const [expected, given] = [{}, {}];
    for (const name of namesOf(routes)) {
      const [method, path] = name.split(" ");
      for (const [caller, refusal] of Object.entries(refusalsOn(name))) {
        const sent = server.device().bare(method.toLowerCase(), path.replace(/:\w+/g, "qq")).set(headersOf[caller]);
        expected[`${name} by ${caller}`] = refusal;
        given[`${name} by ${caller}`] = outcome(await (method === "GET" ? sent : sent.send(body)));
      }
    }
    expect(given).toEqual(expected);
  });

  test("an admin call's body is not read before its token is checked", async () => {
    const sent = server.device().bare("post", "/admin/users").type("json").send("x".repeat(70_000));
    expect(outcome(await sent)).toBe("401 invalid_token");
  });
});

test.each([
  ["post", "/user/me", 405, "GET, PATCH, PUT, DELETE"],
  ["get", "/login/with/qq", 405, "POST"],
  ["head", "/code/sms", 405, "GET, POST"],
  ["head", "/auth/qq", 405, "GET, POST"],
  ["head", "/login", 405, "GET, POST"],
  ["head", "/oauth/revocations", 405, "GET"],
  ["head", "/healthz", 200, undefined],
  ["post", "/healthz", 404, undefined],
  ["delete", "/gateway/verify/orders/1", 401, undefined],
  ["get", "/USER/me/", 401, undefined],
])("%s %s gets %i, with Allow: %s", async (method, path, status, allow) => {
  const answer = await server.device().bare(method, path);
  expect([answer.status, answer.headers.allow]).toEqual([status, allow]);
});

test("other origins may call the app's folders and four OAuth endpoints, and nothing else", () => {
  const covers = crossOriginPaths(routes);
  const open = ["/user", "/user/unknown", "/code/x", "/social/signUp", "/.well-known/x", "/auth/qq", "/oauth/token/"];
  const closed = ["/users", "/auth", "/oauth/token_key", "/oauth/check_token", "/login", "/admin/users", "/metrics"];
  expect([...open, ...closed].filter(covers)).toEqual(open);
  expect(routes.filter(({ path, crossOrigin = false }) => covers(path) !== crossOrigin)).toEqual([]);
});

test("social.path opens none of a host application's paths beside it", () => {
  const covers = crossOriginPaths([{ path: "/api/auth/:providerId", crossOrigin: true }]);
  expect(["/api/auth/qq", "/api/orders"].filter(covers)).toEqual(["/api/auth/qq"]);
});

test("two routes of one method and path stop the start", () => {
  const again = { ...routes.find(({ path }) => path === "/user/devices/:id"), path: "/User/devices/:other" };
  expect(() => mountRoutes(Router(), [...routes, again], {})).toThrow("Two routes are DELETE /User/devices/:other");
});
