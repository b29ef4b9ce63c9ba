import express from "express";
import request from "supertest";
import { describeWith, embedded } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { useNginx } from "../support/nginx.js";
import { listen } from "../support/outside.js";
import { useServer } from "../support/server.js";
import { BACKEND } from "../support/verifier.js";

const server = useServer(embedded, { clients: [BACKEND] });
const serviceToken = () =>
  ok(server.device({ client: "backend" }).post("/oauth/token", { grant_type: "client_credentials" }));
async function userWith(authorities) {
  const device = server.device();
  const { id, tokens } = await device.signUp();
  await server.editUser(id, { authorities });
  return { id, ...(await ok(device.refresh(tokens))) };
}

test("/gateway/verify names the caller in headers that cannot be broken out of", async () => {
  const user = await userWith(["ROLE_USER", "管理员", "a,b%\r\nX-Evil: 1"]);
  const { status, headers } = await server.device().bearer("get", "/gateway/verify", user);
  expect([status, headers["x-user-id"], headers["x-client-id"], headers["x-scope"]]).toEqual([
    200,
    user.id,
    "app",
    "all",
  ]);
  expect(headers["x-authorities"].split(",").map(decodeURIComponent)).toEqual([
    "ROLE_USER",
    "管理员",
    "a,b%\r\nX-Evil: 1",
  ]);
});

test.each([
  ["get", "?scope=all&role=ROLE_USER&audience=api", {}, "200"],
  ["get", "?scope=all+write", {}, "403 insufficient_scope"],
  ["get", "?role=ROLE_ADMIN", { "X-Required-Role": "ROLE_USER" }, "403 insufficient_scope"],
  ["get", "?audience=billing", {}, "401 invalid_token"],
  ["delete", "/orders/1?role=buyer&role=seller", {}, "200"],
  ["post", "/?page=2", {}, "200"],
  ["get", "/?role=ROLE_ADMIN", {}, "403 insufficient_scope"],
  ["get", "/?audience=billing", {}, "401 invalid_token"],
  ["get", "/?scope=foo&scope=bar", {}, "200"],
  ["get", "/?scope=foo", { "X-Required-Scope": "write" }, "403 insufficient_scope"],
  ["get", "/?scope=foo", { "X-Forwarded-Uri": "/orders" }, "403 insufficient_scope"],
  ["get", "/envoy/?scope=foo&role=buyer&audience=members", {}, "200"],
  ["get", "?roles=ROLE_ADMIN", {}, "400 invalid_request"],
  ["get", "/orders/100%", {}, "200"],
  ["post", "/orders?role=ROLE_USER", { "X-Required-Role": "ROLE_ADMIN" }, "403 insufficient_scope"],
])("%s /gateway/verify%s with %j gives %s", async (method, rest, headers, expected) => {
  const response = await server
    .device()
    .bearer(method, `/gateway/verify${rest}`, await server.device().smsLogin())
    .set(headers);
  expect(outcome(response)).toBe(expected);
});

describeWith("nginx")("behind nginx, configured as the docs say", () => {
  const nginx = useNginx();
  let api;
  beforeAll(async () => {
    api = await listen(
      express().use(express.text(), ({ headers, body }, res) =>
        res.json({ user: headers["x-user-id"], roles: headers["x-authorities"], body }),
      ),
    );
    await nginx.startAsGateway(server.url, api.url);
  });
  afterAll(() => api.close());
  const call = (path, { access_token } = {}) =>
    request(nginx.url)
      .post(path)
      .set({
        "X-User-Id": "root",
        "X-Authorities": "ROLE_ADMIN",
        ...(access_token && { Authorization: `Bearer ${access_token}` }),
      })
      .type("text")
      .send("hello");

  test("passes a good token's request on, until its logout", async () => {
    const user = await userWith(["ROLE_USER"]);
    expect((await call("/api/orders?role=x", user)).body).toEqual({ user: user.id, roles: "ROLE_USER", body: "hello" });
    await ok(server.device().bearer("post", "/user/logout", user));
    const refused = await call("/api/orders", user);
    expect([refused.status, refused.headers["www-authenticate"]]).toEqual([
      401,
      expect.stringContaining("invalid_token"),
    ]);
  });

  test("checks the role, and lets no made-up header through", async () => {
    expect((await call("/api/orders")).status).toBe(401);
    for (const path of ["/api/admin/x", "/api/Admin/x", "/api/admin"])
      expect((await call(path, await userWith(["ROLE_USER"]))).status).toBe(403);
    expect((await call("/api/admin/x", await userWith(["ROLE_ADMIN"]))).status).toBe(200);
    expect((await call("/api/orders", await serviceToken())).body).toEqual({ body: "hello" });
  });
});
