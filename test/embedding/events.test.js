import { setImmediate as nextTurn } from "node:timers/promises";
import { embedded } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { startHost, useHost } from "./host.js";

const stops = [];
afterEach(() => {
  for (const stop of stops.splice(0)) stop();
});

function collect(host, type) {
  const heard = [];
  stops.push(host.events.on(type, (event) => heard.push(event)));
  return heard;
}

describe("menshen.events", () => {
  const host = useHost(embedded);

  test("a listener hears its type, and * hears what the audit trail holds", async () => {
    const device = host.device();
    const [logins, all] = [collect(host, "login"), collect(host, "*")];
    const { id, username } = await device.signUp();
    await device.passwordLogin(username, "not the password");
    await ok(device.passwordLogin(username));
    await host.admin.users.signOut({ id });
    await nextTurn();

    expect(logins.at(-1)).toMatchObject({ userId: id, clientId: "app", address: device.address, detail: "form" });
    expect(logins).toEqual(all.filter(({ type }) => type === "login"));
    expect(all.map(({ type }) => type)).toEqual(
      expect.arrayContaining(["account_created", "login_failed", "session_ended", "admin.users.signOut"]),
    );
    expect(all).toEqual((await host.admin.audit.query({ userId: id })).events.reverse());
  });

  test("a listener finds the act done", async () => {
    const { id } = await host.device().signUp();
    const seen = new Promise((resolve) => {
      const look = ({ userId }) => host.admin.users.show({ id: userId }).then(resolve, resolve);
      stops.push(host.events.on("account_deleted", look));
    });
    await host.admin.users.delete({ id });
    expect(await seen).toMatchObject({ code: "not_found" });
  });

  test("listeners that throw, reject, hang or change the event harm no login, audit row or other listener", async () => {
    const device = host.device();
    const { id, username } = await device.signUp();
    for (const listener of [
      () => JSON.parse("thrown"),
      () => Promise.reject(new Error("rejected")),
      () => new Promise(() => {}),
      (event) => Object.assign(event, { userId: "someone else", detail: "changed" }),
    ])
      stops.push(host.events.on("login", listener));
    const logins = collect(host, "login");

    await ok(device.passwordLogin(username));
    await nextTurn();
    const [row] = (await host.admin.audit.query({ type: "login", limit: 1 })).events;
    expect(row).toMatchObject({ userId: id, detail: "form" });
    expect(logins).toEqual([row]);
    expect(host.errors).toEqual([
      { type: "login", eventId: row.id, message: expect.stringContaining("thrown") },
      { type: "login", eventId: row.id, message: expect.stringContaining("rejected") },
    ]);
  });

  test("a listener that was stopped hears nothing more, not even what was on its way", async () => {
    const [device, heard] = [host.device(), []];
    const { username } = await device.signUp();
    stops.push(host.events.on("login", () => stop()));
    const stop = host.events.on("login", (event) => heard.push(event));
    const others = collect(host, "login");
    await ok(device.passwordLogin(username));
    await ok(device.passwordLogin(username));
    await nextTurn();
    expect([heard.length, others.length]).toEqual([0, 2]);
  });

  test("a node hears only its own events, also with the audit trail off", async () => {
    const other = await startHost(host.place, { audit: { retentionDays: 0 } });
    const [here, there] = [collect(host, "*"), collect(other, "*")];
    const answer = await other.device().passwordLogin("nobody");
    await other.stop();
    expect(outcome(answer)).toBe("401 invalid_credentials");
    expect([here, there]).toMatchObject([[], [{ type: "login_failed", error: "invalid_credentials" }]]);
  });

  test.each([
    ["logon", () => {}, "logon is not a type of event. Known: *, login, "],
    ["admin.users.show", () => {}, "admin.users.show is not a type of event"],
    ["login", undefined, "needs a function"],
  ])("on(%j, %p) is refused", (type, listener, cause) => {
    expect(() => host.events.on(type, listener)).toThrow(cause);
  });
});
