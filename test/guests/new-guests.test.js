import { decodeJwt } from "jose";
import { asAdmin } from "../support/admin.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { inParallel, newAddress, ok, outcome, tally } from "../support/device.js";
import { audited, DAY, guestClient, guestSettings, newGuest } from "../support/guests.js";
import { withHook } from "../support/overtaking.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { siteClient } from "../support/visitor.js";

describe("a guest", () => {
  const clients = [appClient("plain"), guestClient("older", { claims: { guest: false } }), siteClient("site")];
  const server = useServer(embedded, guestSettings({ clients }));

  test("is marked in its tokens, in introspection and in /user/me", async () => {
    const { device, tokens, guestToken } = await newGuest(server.device(), { scope: "all openid" });
    const marks = { guest: true, authorities: ["ROLE_GUEST"] };
    expect(decodeJwt(guestToken)).toMatchObject({ ...marks, amr: ["guest"] });
    expect(decodeJwt(tokens.id_token).guest).toBe(true);
    expect(await ok(device.post("/oauth/introspect", { token: guestToken }))).toMatchObject(marks);
    expect(await ok(device.me(tokens))).toMatchObject({ ...marks, claims: { guest: true } });
    const narrowed = await ok(device.refresh(tokens, { scope: "openid" }));
    expect(decodeJwt(narrowed.access_token)).toMatchObject(marks);
    expect(await ok(device.me(narrowed))).toMatchObject(marks);
    expect((await ok(device.bearer("get", "/oauth/userinfo", narrowed))).guest).toBe(true);
  });

  test("is new at each call, whatever the deviceId", async () => {
    const device = server.device();
    const [first, second] = [await newGuest(device), await newGuest(device)];
    expect(second.id).not.toBe(first.id);
    expect((await ok(device.me(first.tokens))).id).toBe(first.id);
    const { guestToken } = first;
    expect(outcome(await device.post("/authentication/guest", { guestToken }))).toBe("400 invalid_request");
  });

  test("needs a client that has the login", async () => {
    const refused = await server.device({ client: "plain" }).post("/authentication/guest");
    expect(outcome(refused)).toBe("400 unauthorized_client");
  });

  test("is not hidden by a custom claim of that name, which other users keep", async () => {
    const device = server.device({ client: "older" });
    const { tokens, id } = await newGuest(device);
    await ok(asAdmin(server, `patch /admin/users/${id}`, { claims: { guest: "no" } }));
    expect(decodeJwt((await ok(device.refresh(tokens))).access_token).guest).toBe(true);
    expect((await ok(device.me(tokens))).claims.guest).toBe(true);

    const member = await ok(device.me(await device.smsLogin()));
    expect([member.guest, member.claims.guest]).toEqual([undefined, false]);
    expect(server.logs()).toContain("has a custom claim named guest");
  });

  test("passes the gateway unless that demands ROLE_USER, which it cannot be given", async () => {
    const { device, tokens, id } = await newGuest(server.device());
    expect(outcome(await device.bearer("get", "/gateway/verify", tokens))).toBe("200");
    expect(outcome(await device.bearer("get", "/gateway/verify?role=ROLE_USER", tokens))).toBe(
      "403 insufficient_scope",
    );
    const promoted = await asAdmin(server, `patch /admin/users/${id}`, { authorities: ["ROLE_USER"] });
    expect(outcome(promoted)).toBe("400 invalid_request");
  });

  test("keeps ROLE_GUEST when an operator replaces its roles", async () => {
    const { id } = await newGuest(server.device());
    const changed = await ok(asAdmin(server, `patch /admin/users/${id}`, { authorities: ["BETA"] }));
    expect(changed.authorities).toEqual(["ROLE_GUEST", "BETA"]);
  });

  test("deletes itself without a recent login", async () => {
    const { device, tokens, id } = await newGuest(server.device());
    await server.advance(11 * 60);
    expect(outcome(await device.bearer("delete", "/user/me", tokens))).toBe("204");
    expect((await device.refresh(tokens)).body.reason).toBe("account_deleted");
    expect(await audited(server, "account_deleted", id)).toHaveLength(1);
  });
});

slow(describe)("one network", () => {
  const server = useServer(embedded, guestSettings({ guests: { networkPerDay: 3, totalPerDay: 6 } }));
  const ask = (address) => server.device({ address }).post("/authentication/guest");

  test("cannot use up everyone's guests", async () => {
    const answers = await inParallel(8, (subnet) => ask(`2001:db8:1:${subnet}::1`));
    expect(tally(answers)).toEqual({ 200: 3, "429 rate_limited": 5 });
    expect(outcome(await ask("2001:db8:2::1"))).toBe("200");
  });
});

slow(describe)("limits", () => {
  onEachDeployment("the creation of guests", (place) => {
    const guests = { devicePerDay: 2, addressPerHour: 3, totalPerDay: 8 };
    const server = useServer(place, withHook(guestSettings({ guests })));
    const ask = (options) => server.device(options).post("/authentication/guest");
    beforeEach(() => server.advance(DAY));

    test("is limited for a device, unless many phones send its id", async () => {
      expect(tally(await inParallel(4, () => ask({ id: "one" })))).toEqual({ 200: 2, "429 rate_limited": 2 });
      expect(tally(await inParallel(4, () => ask({ id: "unknown" })))).toEqual({ 200: 4 });
    });

    test("is limited for an address, whose refusals use up nothing else", async () => {
      const address = newAddress();
      expect(tally(await inParallel(10, () => ask({ address })))).toEqual({ 200: 3, "429 rate_limited": 7 });
      expect(outcome(await ask())).toBe("200");
    });

    test("is limited in total, which stops nothing but new guests", async () => {
      const { device, tokens, guestToken } = await newGuest(server.device());
      expect(tally(await inParallel(10, () => ask()))).toEqual({ 200: 7, "429 rate_limited": 3 });
      await ok(device.refresh(tokens));
      await device.smsLogin(undefined, { guestToken });
      await server.device().signUp();
    });

    test("leaves no guest behind and uses no allowance when it fails", async () => {
      const count = async () => (await ok(asAdmin(server, "get /admin/guests"))).users.length;
      const before = await count();
      server.outside.faults.set("/hook", (_req, res) => res.sendStatus(500));
      for (let tries = 0; tries < 3; tries++)
        expect(outcome(await ask({ id: "two" }))).toBe("502 provider_unavailable");
      server.outside.faults.clear();
      expect(await count()).toBe(before);
      expect(outcome(await ask({ id: "two" }))).toBe("200");
    });
  });
});
