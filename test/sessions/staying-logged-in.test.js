import { storeUnavailable } from "#dist/base/errors.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { clientSecret, inParallel, newName, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { flood } from "../support/flood.js";
import { overtakenAt } from "../support/overtaking.js";
import { appClient, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const DAY = 86_400;

onEachDeployment("a session", (place) => {
  const server = useServer(place, {
    clients: [
      ADMIN,
      appClient("single", { maxDevices: 1 }),
      appClient("opaque", { tokenFormat: "opaque" }),
      appClient("strict", { tokenFormat: "opaque", refreshRetrySeconds: 0 }),
      appClient("service-in-app", { tokenFormat: "opaque", grants: ["client_credentials"] }),
      siteClient("site", { tokenFormat: "opaque", maxDevices: 1 }),
    ],
  });
  const revoke = (device, token) => ok(device.post("/oauth/revoke", { token }));

  test("survives a stalled refresh that arrives after its retry was answered, which is audited", async () => {
    const device = server.device();
    const { id, tokens } = await device.signUp();
    const received = await ok(device.refresh(tokens));
    await server.advance(31);
    const stalled = await ok(device.refresh(tokens));
    const next = await ok(device.refresh(received));
    expect(outcome(await device.refresh(next))).toBe("200");
    expect((await ok(asAdmin(server, `get /admin/audit?userId=${id}&type=refresh_retried`))).events).toHaveLength(1);
    expect((await device.refresh(stalled)).body.reason).toBe("token_reuse");
  });

  test("is not ended by a token that has expired", async () => {
    const device = server.device();
    const old = await device.smsLogin();
    await server.advance(20 * DAY);
    await revoke(device, old.access_token);
    const newer = await ok(device.refresh(await ok(device.refresh(old))));
    await server.advance(20 * DAY);
    await revoke(device, old.refresh_token);
    expect(outcome(await device.refresh(old))).toBe("400 invalid_grant");
    expect(outcome(await device.refresh(newer))).toBe("200");
  });

  test("is ended by revoking the expired refresh token that a lost reply has left good", async () => {
    const device = server.device();
    const held = await device.smsLogin();
    await server.advance(29 * DAY);
    await ok(device.refresh(held));
    await server.advance(2 * DAY);
    await revoke(device, held.refresh_token);
    expect((await device.refresh(held)).body.reason).toBe("revoked");
  });

  describe("after a change of password on its device", () => {
    const change = (device, tokens) =>
      ok(device.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password: "a new password" }));

    test.each([0, 31, DAY])("refuses a copy of its token %i s after the owner's refresh", async (seconds) => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      await change(owner, tokens);
      await ok(owner.refresh(tokens));
      await server.advance(seconds);
      expect(outcome(await server.device({ id: owner.id }).refresh(tokens))).toBe("400 invalid_grant");
    });

    test.each([
      ["before the change", true],
      ["after the change", false],
    ])("leaves a copy that was used %s nothing beyond the owner's refresh", async (_title, isEarly) => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      const early = isEarly && (await ok(owner.refresh(tokens)));
      await change(owner, tokens);
      const stolen = early || (await ok(owner.refresh(tokens)));
      await owner.refresh(tokens);
      expect(outcome(await owner.refresh(stolen))).toBe("400 invalid_grant");
    });

    test("does not let a second change bring a copy back", async () => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      await change(owner, tokens);
      const newer = await ok(owner.refresh(tokens));
      const again = { oldPassword: "a new password", password: "a third password" };
      await ok(owner.bearer("put", "/user/password", newer).send(again));
      expect(outcome(await owner.refresh(tokens))).toBe("400 invalid_grant");
    });

    test("refuses a copy on a node whose clock is behind", async () => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      await change(owner, tokens);
      await ok(owner.refresh(tokens));
      await server.advance(-1);
      expect(outcome(await owner.refresh(tokens))).toBe("400 invalid_grant");
    });

    test.each([3, -3])("lets a parallel refresh agree on a node whose clock is off by %i s", async (seconds) => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      await change(owner, tokens);
      const { sessions } = server.stores;
      const { rotate } = sessions;
      let second;
      sessions.rotate = async (...args) => {
        sessions.rotate = rotate;
        const won = await rotate.apply(sessions, args);
        await server.advance(seconds);
        second = await owner.refresh(tokens);
        return won;
      };
      const first = await ok(owner.refresh(tokens));
      expect([outcome(second), outcome(await owner.refresh(first))]).toEqual(["200", "200"]);
    });

    test("lets parallel refreshes agree, and survives lost replies again from then on", async () => {
      const owner = server.device();
      const { tokens } = await owner.signUp();
      await change(owner, tokens);
      const answers = await inParallel(3, () => owner.refresh(tokens));
      expect(tally(answers)).toEqual({ 200: 3 });
      await ok(owner.refresh(answers[0].body));
      await server.advance(60);
      expect(outcome(await owner.refresh(answers[1].body))).toBe("200");
    });
  });

  describe("on a node whose clock is behind", () => {
    test("pushes out the older device, and not itself", async () => {
      const [first, second] = [server.device({ client: "single" }), server.device({ client: "single" })];
      const { username, tokens } = await first.signUp();
      await server.advance(-60);
      const newer = await ok(second.passwordLogin(username));
      expect([outcome(await second.me(newer)), (await first.me(tokens)).body.reason]).toEqual(["200", "device_cap"]);
    });

    test("pushes out the older browser's site session, and not itself", async () => {
      const account = await server.device().signUp();
      await server.visitor().tokensFor("site", account);
      await server.advance(-60);
      expect(outcome(await server.device().me(await server.visitor().tokensFor("site", account)))).toBe("200");
    });

    test("works for a client that another node has just made", async () => {
      const id = newName("client");
      await ok(asAdmin(server, "post /admin/clients", appClient(id, { secret: clientSecret(id) })));
      await server.advance(-60);
      const device = server.device({ client: id });
      const tokens = await device.smsLogin();
      expect([outcome(await device.me(tokens)), outcome(await device.refresh(tokens))]).toEqual(["200", "200"]);
    });

    test("does not count as a recent login for longer", async () => {
      const device = server.device();
      const { tokens } = await device.signUp();
      await server.advance(-DAY);
      expect(outcome(await device.bearer("delete", "/user/me", tokens))).toBe("403 reauthentication_required");
      await server.advance(DAY);
    });
  });

  describe("whose opaque token cannot be stored", () => {
    const duringOutage = (send) =>
      overtakenAt(server.stores.expiring, "set", send, () => Promise.reject(storeUnavailable("it is down")));

    test("keeps its refresh token, even a strictly one-use one", async () => {
      const device = server.device({ client: "strict" });
      const tokens = await device.smsLogin();
      expect((await duringOutage(() => device.refresh(tokens))).status).toBe(503);
      expect(outcome(await device.refresh(tokens))).toBe("200");
    });

    test("is not replaced by the login that failed", async () => {
      const device = server.device({ client: "opaque" });
      const { username } = await server.device().signUp();
      const tokens = await ok(device.passwordLogin(username));
      expect((await duringOutage(() => device.passwordLogin(username))).status).toBe(503);
      expect(outcome(await device.refresh(tokens))).toBe("200");
    });

    test("keeps its authorization code", async () => {
      const visitor = server.visitor();
      const page = await visitor.logIn(await visitor.authorize("site"), await server.device().signUp());
      expect((await duringOutage(() => visitor.redeem("site", page))).status).toBe(503);
      expect(outcome(await visitor.redeem("site", page))).toBe("200");
    });
  });

  test("keeps a bounded number of opaque tokens, the latest among them", async () => {
    const device = server.device({ client: "opaque" });
    const issued = [await device.smsLogin()];
    while (issued.length < 200) {
      const { refresh_token } = issued.at(-1);
      issued.push(await ok(device.fetch("/oauth/token", { grant_type: "refresh_token", refresh_token })));
    }
    const statuses = await Promise.all(issued.map(async (tokens) => (await device.me(tokens)).status));
    expect(statuses.slice(-32)).toEqual(Array(32).fill(200));
    expect(statuses.filter((status) => status === 200).length).toBeLessThanOrEqual(128);
  });

  test("is not needed to fill the store: an app's secret gets only so many opaque tokens", async () => {
    const device = server.device({ client: "service-in-app" });
    const answers = await flood(610, () => device.fetch("/oauth/token", { grant_type: "client_credentials" }));
    expect(tally(answers)).toEqual({ 200: 600, "429 rate_limited": 10 });
  });
});
