import { decodeJwt } from "jose";
import { HOUR } from "#dist/base/clock.js";
import { asAdmin } from "../support/admin.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { enrolled } from "../support/device-keys.js";
import { audited, guestClient, guestSettings, newGuest, subOf } from "../support/guests.js";
import { overtakenAt } from "../support/overtaking.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { siteClient } from "../support/visitor.js";

onEachDeployment("a guest that logs into an account", (place) => {
  const keys = guestClient("keys", { logins: ["form", "device", "guest"] });
  const server = useServer(place, guestSettings({ clients: [guestClient("other"), keys, siteClient("site")] }));
  const heard = [];
  const listen = ({ events }) => events.addReader((event) => heard.push(event));
  const mergesOf = ({ id }) => heard.filter(({ type, guestId }) => type === "guest_merged" && guestId === id);
  const logIn = ({ device, guestToken }, { username }, password = PASSWORD) =>
    device.passwordLogin(username, password, { guestToken });
  const crash = () => Promise.reject(new Error("crash"));
  const both = async () => [await newGuest(server.device()), await server.device().signUp()];
  beforeAll(() => listen(server.services));

  test("is removed with one event, and gives the account nothing", async () => {
    const [guest, account] = await both();
    await server.editUser(guest.id, { nickname: "Fox", claims: { level: 3 }, authorities: ["BETA"] });
    const before = await server.storedUser(account.id);
    const tokens = await ok(logIn(guest, account));

    expect([subOf(tokens), tokens.merged_guest]).toEqual([account.id, guest.id]);
    expect(await server.storedUser(account.id)).toEqual(before);
    expect(await server.stores.users.byId(guest.id)).toBeUndefined();
    expect((await guest.device.refresh(guest.tokens)).body.reason).toBe("guest_merged");
    const event = { userId: account.id, guestId: guest.id, clientId: "app" };
    expect(mergesOf(guest)).toMatchObject([event]);
    expect(await audited(server, "guest_merged", account.id)).toMatchObject([event]);
    expect(await audited(server, "account_deleted", guest.id)).toEqual([]);
  });

  slow(describe)("in detail", () => {
    test("is merged by the password grant, an SMS login and a sign-up with a number that has an account", async () => {
      const owner = server.device();
      const { username, mobile } = await owner.signUp(await owner.smsProof());
      const ways = {
        "/oauth/token": () => ({ grant_type: "password", username, password: PASSWORD }),
        "/authentication/mobile": (device) => device.smsProof(mobile),
        "/user/regist": (device) => device.smsProof(mobile),
      };
      for (const [path, fieldsFor] of Object.entries(ways)) {
        const { device, guestToken, id } = await newGuest(server.device());
        expect((await ok(device.post(path, { ...(await fieldsFor(device)), guestToken }))).merged_guest).toBe(id);
      }
    });

    test("stays as it is when the login is refused or fails", async () => {
      const [guest, account] = await both();
      expect(outcome(await logIn(guest, account, "wrong password"))).toBe("401 invalid_credentials");
      const failed = await overtakenAt(server.stores.sessions, "insert", () => logIn(guest, account), crash);
      expect(failed.status).toBe(500);
      const ban = () => server.editUser(account.id, { disabled: true });
      const banned = await overtakenAt(server.stores.sessions, "insert", () => logIn(guest, account), ban);
      expect(outcome(banned)).toBe("403 account_disabled");
      expect((await ok(guest.device.me(guest.tokens))).guest).toBe(true);
      expect(mergesOf(guest)).toEqual([]);
    });

    test("goes to one account under parallel logins on two nodes", async () => {
      const node = await server.startNode();
      listen(node.instance.services);
      const [guest, first] = await both();
      const accounts = [first, await server.device().signUp()];
      const answers = await Promise.all(
        [server.url, node.url].flatMap((url) =>
          accounts.map((account) => logIn({ ...guest, device: server.device({ url }) }, account)),
        ),
      );
      expect(answers.map(outcome).filter((it) => it !== "200" && it !== "400 invalid_guest_token")).toEqual([]);
      expect(mergesOf(guest)).toHaveLength(1);
      const told = answers.filter(({ body }) => body.merged_guest).map(({ body }) => subOf(body));
      expect(new Set(told)).toEqual(new Set([mergesOf(guest)[0].userId]));
      const rows = await Promise.all(accounts.map(({ id }) => audited(server, "guest_merged", id)));
      expect(rows.flat()).toHaveLength(1);
    });

    test("is told again after a lost reply, with no second event", async () => {
      const [guest, account] = await both();
      await ok(logIn(guest, account));
      await server.advance(3600);
      expect((await ok(logIn(guest, account))).merged_guest).toBe(guest.id);
      expect(outcome(await logIn(guest, await server.device().signUp()))).toBe("400 invalid_guest_token");
      expect(mergesOf(guest)).toHaveLength(1);
    });

    test.each([
      ["a retry", (guest, account) => ok(logIn(guest, account))],
      ["a sweep", () => server.services.idleGuests.sweep()],
    ])("has a merge that broke off finished by %s", async (_how, finish) => {
      const [guest, account] = await both();
      await ok(overtakenAt(server.stores.users, "remove", () => logIn(guest, account), crash));
      expect(outcome(await guest.device.me(guest.tokens))).toBe("401 invalid_token");
      expect(await audited(server, "guest_merged", account.id)).toHaveLength(1);

      await finish(guest, account);
      expect(await server.stores.users.byId(guest.id)).toBeUndefined();
      expect(mergesOf(guest)).toHaveLength(1);
      expect(await audited(server, "guest_merged", account.id)).toHaveLength(1);
    });

    test("cannot be revived or given a number while its merge is unfinished", async () => {
      const [guest, account] = await both();
      await ok(overtakenAt(server.services.audit, "writeNow", () => logIn(guest, account), crash));
      for (const change of [{ disabled: false }, { mobile: newNumber() }])
        expect(outcome(await asAdmin(server, `patch /admin/users/${guest.id}`, change))).toBe(
          "401 invalid_credentials",
        );
      await server.services.idleGuests.sweep();
      expect(await audited(server, "guest_merged", account.id)).toHaveLength(1);
    });

    test("is not hidden from the sweep by a login with its key that the merge overtook", async () => {
      const [guest, account] = [await newGuest(server.device({ client: "keys" })), await server.device().signUp()];
      const byKey = await enrolled(guest.device, guest.tokens);
      await server.editUser(guest.id, { activeAt: server.clock.now() - 2 * HOUR });
      const merge = () => ok(overtakenAt(server.services.audit, "writeNow", () => logIn(guest, account), crash));
      const late = await overtakenAt(server.services.knownDevices, "knows", byKey.logIn, merge);
      expect(outcome(late)).toBe("403 account_disabled");
      await server.services.idleGuests.sweep();
      expect(await audited(server, "guest_merged", account.id)).toHaveLength(1);
    });

    const UNUSABLE = {
      expired: async ({ guestToken }) => server.advance(901).then(() => guestToken),
      "a full user's": async () => (await server.device().smsLogin()).access_token,
      "one with only a guest's role and claim": async () => {
        const device = server.device();
        const { id, tokens } = await device.signUp();
        await server.editUser(id, { authorities: ["ROLE_GUEST"], claims: { guest: true } });
        return (await ok(device.refresh(tokens))).access_token;
      },
      "another client's": async () => (await newGuest(server.device({ client: "other" }))).guestToken,
      "a disabled guest's": async ({ id, guestToken }) =>
        server.editUser(id, { disabled: true }).then(() => guestToken),
      narrowed: async ({ device, tokens }) => (await ok(device.refresh(tokens, { scope: "profile" }))).access_token,
      "a refresh token": async ({ tokens }) => tokens.refresh_token,
      "no token": async () => "a.b.c",
    };

    // Nothing is written, so one store is enough.
    if (place === embedded)
      test.each(Object.entries(UNUSABLE))(
        "is refused before the code is tried if its token is %s",
        async (_what, make) => {
          const guest = await newGuest(server.device());
          const [guestToken, proof] = [await make(guest), await guest.device.smsProof(newNumber())];
          for (const smsCode of ["000000", proof.smsCode]) {
            const answer = await guest.device.post("/authentication/mobile", { ...proof, smsCode, guestToken });
            expect(outcome(answer)).toBe("400 invalid_guest_token");
          }
          await ok(guest.device.post("/authentication/mobile", proof));
          await ok(asAdmin(server, `get /admin/users/${guest.id}`));
        },
      );

    test("takes an unset guestToken for none", async () => {
      const { username, id } = await server.device().signUp();
      for (const guestToken of ["", "null", "undefined"]) {
        const tokens = await ok(server.device().passwordLogin(username, PASSWORD, { guestToken }));
        expect(decodeJwt(tokens.access_token).sub).toBe(id);
      }
    });

    test("has no part in a login on the hosted pages", async () => {
      const [guest, { username }] = await both();
      const visitor = server.visitor();
      const fields = { username, password: PASSWORD, guestToken: guest.guestToken };
      expect((await visitor.submit(await visitor.authorize("site"), "[name=password]", fields)).status).toBeLessThan(
        400,
      );
      expect((await ok(guest.device.me(guest.tokens))).guest).toBe(true);
    });
  });
});
