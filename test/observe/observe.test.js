import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";

const METRICS_TOKEN = "a-metrics-token-0123456789";

onEachDeployment("watching the server", (makePlace) => {
  const server = useServer(makePlace, {
    clients: [ADMIN],
    metrics: { token: METRICS_TOKEN },
    audit: { retentionDays: 30 },
  });
  const audit = (query) => ok(asAdmin(server, `get /admin/audit?${new URLSearchParams(query)}`));
  const scrape = async () => (await server.device().bearer("get", "/metrics", { access_token: METRICS_TOKEN })).text;

  test("the audit trail tells a user's story, with no secret in it", async () => {
    const device = server.device();
    const { id: userId, username, tokens } = await device.signUp({ signUpToken: await device.park() });
    await device.passwordLogin(username, "a wrong password").set("X-Request-Id", "trace-12345678");
    await ok(device.bearer("delete", "/user/identities/weixin", tokens));
    await ok(device.bearer("post", "/user/logout", tokens));
    await ok(asAdmin(server, `patch /admin/users/${userId}`, { disabled: true, password: `${PASSWORD}!` }));

    const { events } = await audit({ userId });
    expect(events.toReversed()).toMatchObject([
      { type: "account_created" },
      { type: "linked", detail: "weixin" },
      { type: "login", detail: "signUp", clientId: "app", address: device.address },
      { type: "login_failed", detail: "form", error: "invalid_credentials", requestId: "trace-12345678" },
      { type: "unlinked", detail: "weixin" },
      { type: "session_ended", detail: "logout" },
      { type: "password_changed" },
      { type: "admin.users.change", actor: "ops", detail: "password disabled=true" },
    ]);
    expect(JSON.stringify(events)).not.toMatch(new RegExp(`${PASSWORD}|wrong password|${username}`));

    const first = await audit({ userId, limit: 5 });
    expect([...first.events, ...(await audit({ userId, cursor: first.next })).events]).toEqual(events);
    expect((await audit({ type: "login_failed", clientId: "app" })).events).toEqual([events[4]]);
    expect((await audit({ userId, since: events[0].at })).events).toContainEqual(events[0]);
    expect((await audit({ userId, until: events.at(-1).at })).events).toEqual([]);
  });

  test("events go when their time is up", async () => {
    await server.advance(20 * 86_400);
    const { id } = await server.device().signUp();
    await server.advance(11 * 86_400);
    await server.services.audit.trim();
    expect(new Set((await audit({})).events.map(({ userId }) => userId))).toEqual(new Set([id]));
  });

  test("a request's id is in its answer and in each of its log lines, unless it is unfit", async () => {
    server.outside.faults.set("/weixin", (_req, res) => res.sendStatus(500));
    const { headers } = await server
      .device()
      .socialLogin("weixin", { name: newName() })
      .set("X-Request-Id", 'a "quoted" id');
    expect(headers["x-request-id"]).toMatch(/^[\da-f-]{36}$/);
    const lines = server
      .logs()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(lines.filter(({ requestId }) => requestId === headers["x-request-id"])).toMatchObject([
      { level: "error", msg: expect.stringContaining("social.providers.weixin") },
      { route: "/auth/:providerId", status: 502 },
    ]);
  });

  test("metrics count logins, SMS, budgets, latency and stores", async () => {
    await server.restart();
    const [device, mobile] = [server.device(), newNumber()];
    await device.smsLogin(mobile);
    await device.post("/code/sms", { mobile });
    await device.passwordLogin("nobody");
    expect((await scrape()).split("\n")).toEqual(
      expect.arrayContaining([
        'menshen_logins_total{method="mobile",result="success"} 1',
        'menshen_logins_total{method="form",result="invalid_credentials"} 1',
        'menshen_sms_total{sender="0:webhook",result="sent"} 1',
        'menshen_sms_refused_total{budget="cooldown"} 1',
        "menshen_sms_budget_used_ratio 0.0001",
        'menshen_http_request_duration_seconds_count{route="/code/sms",status="429"} 1',
        expect.stringMatching(/^menshen_store_call_duration_seconds_count\{store="\w+"\} [1-9]/),
      ]),
    );
  });

  test("no request can make a label of its own, and the metrics are not public", async () => {
    for (const path of ["/zzz", "/auth/zzz", "/user/devices/zzz", "/gateway/verify/zzz", "/login/callback/zzz"])
      await server.device().post(path, { code: "zzz" });
    expect(await scrape()).not.toContain("zzz");
    expect(outcome(await server.device().bearer("get", "/metrics", { access_token: `${METRICS_TOKEN}x` }))).toBe(
      "401 invalid_token",
    );
    expect((await asAdmin(server, "get /metrics")).status).toBe(200);
  });

  test("the example alerts name only metrics that exist", async () => {
    const { rules } = parse(readFileSync("examples/prometheus-alerts.yaml", "utf8")).groups[0];
    const used = rules.flatMap(({ expr }) => expr.match(/menshen_\w+/g)).map((name) => name.replace(/_bucket$/, ""));
    const served = Array.from((await scrape()).matchAll(/^# TYPE (\w+)/gm), ([, name]) => name);
    expect(served).toEqual(expect.arrayContaining(used));
  });
});
