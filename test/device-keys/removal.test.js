import { decodeJwt } from "jose";
import { storeUnavailable } from "#dist/base/errors.js";
import { indexNameOf } from "#dist/core/devices/keys/key-index.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { clientSecret, newName, ok, outcome, PASSWORD } from "../support/device.js";
import { enrol, enrolled, enrolledAccount, keyClient, keyLogin, newDeviceKey } from "../support/device-keys.js";
import { overtakenAt } from "../support/overtaking.js";
import { DAY, eventsOf } from "../support/recycled.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const GONE = "401 unknown_device_key";
const NEW_PASSWORD = `${PASSWORD} staple`;

onEachDeployment("a device key", (place) => {
  const server = useServer(place, {
    app: keyClient("app", { maxDevices: 2, refreshRetrySeconds: 0 }),
    codes: { sms: { resendSeconds: 0 } },
    clients: [ADMIN],
  });
  const sidOf = ({ tokens }) => decodeJwt(tokens.access_token).sid;
  const call = ({ device, tokens }, route, body) => device.bearer(...route.split(" "), tokens).send(body);
  const outage = () => Promise.reject(storeUnavailable("The store is away."));

  /** One account, with a key on each of two devices. */
  async function twoDevices() {
    const [phone, device] = [await enrolledAccount(server.device()), server.device()];
    return { phone, tablet: await enrolled(device, await ok(device.passwordLogin(phone.username))) };
  }

  const signOut = ({ phone, tablet }) => call(tablet, `delete /user/devices/${sidOf(phone)}`);
  const logOutAll = ({ tablet }) => call(tablet, "post /user/logout", { all: true });
  const removeKey = ({ phone, tablet }) => call(tablet, `delete /user/device-keys/${phone.keyId}`);
  const changePassword = ({ tablet }) =>
    call(tablet, "put /user/password", { oldPassword: PASSWORD, password: NEW_PASSWORD });
  async function reset({ phone: { device, mobile } }) {
    const proof = await device.smsProof(mobile, { purpose: "reset" });
    return device.post("/user/password/reset", { ...proof, password: NEW_PASSWORD });
  }
  const admin = (method, { id }, path, body) => asAdmin(server, `${method} /admin/users/${id}${path}`, body);
  async function banForAWhile({ phone }) {
    await ok(admin("patch", phone, "", { disabled: true }));
    return admin("patch", phone, "", { disabled: false });
  }

  /** What removes the phone's key, the event's detail, and what the tablet's key then gets. */
  const REMOVALS = [
    ["a remote sign-out", signOut, "remote_sign_out", "200"],
    ["a reset", reset, "password_changed", GONE],
    ["its user", removeKey, "user", "200"],
    ["a logout with all", logOutAll, "remote_sign_out", "200"],
    ["a password change", changePassword, "password_changed", "200"],
    ["an operator", ({ phone }) => admin("delete", phone, `/device-keys/${phone.keyId}`), "operator", "200"],
    [
      "an operator's sign-out",
      ({ phone }) => admin("delete", phone, `/devices/${sidOf(phone)}`),
      "remote_sign_out",
      "200",
    ],
    ["a sign-out everywhere", ({ phone }) => admin("delete", phone, "/devices"), "remote_sign_out", GONE],
    [
      "an operator's password",
      ({ phone }) => admin("patch", phone, "", { password: NEW_PASSWORD }),
      "password_changed",
      GONE,
    ],
    ["a ban", banForAWhile, "account_disabled", GONE],
  ];

  async function isRemovedBy(_name, remove, detail, tablets) {
    const { phone, tablet } = await twoDevices();
    phone.tokens = await ok(phone.logIn());
    await ok(remove({ phone, tablet }));
    const answers = [await phone.device.me(phone.tokens), await phone.logIn(), await tablet.logIn()];
    expect(answers.map(outcome)).toEqual(["401 invalid_token", GONE, tablets]);
    const events = await eventsOf(server, phone.id, "device_key_removed");
    expect(events.map((event) => event.detail)).toEqual(tablets === GONE ? [detail, detail] : [detail]);
  }
  test.each(REMOVALS.slice(0, 2))("goes with its session by %s", isRemovedBy);

  slow(test)("leaves nothing behind a deletion, also one that overtakes its enrolment", async () => {
    const { phone, tablet } = await twoDevices();
    const keys = (await server.stores.users.byId(phone.id)).credentials.filter(({ kind }) => kind === "deviceKey");
    const owners = () =>
      Promise.all(
        keys.map(
          async (key) => (await server.stores.records.find({ kind: "device-key", key: indexNameOf(key) }))?.userId,
        ),
      );
    expect(await owners()).toEqual([phone.id, phone.id]);
    const again = () => enrol(phone.device, phone.tokens, phone.key);
    const late = await overtakenAt(server.services.deviceKeyIndex, "add", again, () =>
      ok(call(tablet, "delete /user/me")),
    );
    expect([late, await phone.logIn(), await tablet.logIn()].map(outcome)).toEqual([
      "401 invalid_credentials",
      GONE,
      GONE,
    ]);
    expect(await owners()).toEqual([undefined, undefined]);
  });

  slow(test)("opens no session if it is removed during the login", async () => {
    const devices = await twoDevices();
    const { phone } = devices;
    const login = await overtakenAt(server.services.sessionOpener, "open", phone.logIn, () => ok(removeKey(devices)));
    expect(outcome(login)).toBe("401 invalid_credentials");
    expect(await server.services.sessions.activeOf(phone.id)).toHaveLength(1);
  });

  // The rest asks nothing more of a store.
  if (place !== embedded) return;

  slow(describe)("in detail", () => {
    test.each(REMOVALS.slice(2))("goes with its session by %s", isRemovedBy);

    test.each([
      ["a logout with all", logOutAll],
      ["a sign-out everywhere", ({ phone }) => admin("delete", phone, "/devices")],
      ["a password change", changePassword],
    ])("of a device that is logged out goes by %s", async (_name, remove) => {
      const devices = await twoDevices();
      await ok(call(devices.phone, "post /user/logout"));
      await ok(remove(devices));
      expect(outcome(await devices.phone.logIn())).toBe(GONE);
    });

    describe.each([
      ["a password change", changePassword],
      ["a logout with all", logOutAll],
    ])("of the device that asks for %s", (_name, ask) => {
      test("goes if someone else may have enrolled it under that deviceId", async () => {
        const device = server.device();
        const { username } = await device.signUp();
        const stranger = server.device({ id: device.id });
        const planted = await enrolled(stranger, await ok(stranger.passwordLogin(username)));
        await ok(ask({ tablet: { device, tokens: await ok(device.passwordLogin(username)) } }));
        expect(outcome(await planted.logIn())).toBe(GONE);
      });

      test("stays if the session logged in with it", async () => {
        const tablet = await enrolledAccount(server.device());
        tablet.tokens = await ok(tablet.logIn());
        await ok(ask({ tablet }));
        await ok(tablet.logIn());
      });
    });

    test("outlives whatever else ends its session, and a change of number", async () => {
      const phone = await enrolledAccount(server.device());
      const { device, username } = phone;
      for (const end of [
        () => ok(call(phone, `delete /user/devices/${sidOf(phone)}`)),
        () => ok(device.post("/oauth/revoke", { token: phone.tokens.refresh_token })),
        () => ok(device.passwordLogin(username)),
        () => Promise.all([1, 2].map(() => ok(server.device().passwordLogin(username)))),
        () => server.advance(31 * DAY),
      ]) {
        await end();
        expect(outcome(await device.refresh(phone.tokens))).toBe("400 invalid_grant");
        phone.tokens = await ok(phone.logIn());
      }
      await ok(call(phone, "put /user/mobile", await device.smsProof(undefined, { purpose: "bind" })));
      await ok(phone.logIn());
    });

    test("leaves its own device logged in when that removes it, and is nobody else's to remove", async () => {
      const [phone, stranger] = [await enrolledAccount(server.device()), await enrolledAccount(server.device())];
      phone.tokens = await ok(phone.logIn());
      expect(outcome(await removeKey({ phone, tablet: stranger }))).toBe("404 not_found");
      expect((await ok(admin("get", phone, ""))).deviceKeys).toMatchObject([{ id: phone.keyId }]);
      await ok(removeKey({ phone, tablet: phone }));
      expect((await ok(call(phone, "get /user/device-keys"))).deviceKeys).toEqual([]);
      expect(outcome(await phone.logIn())).toBe(GONE);
    });

    test("that replaced another takes along the session which the older one opened", async () => {
      const { phone, tablet } = await twoDevices();
      const renewed = await enrolled(phone.device, await ok(phone.logIn()));
      await ok(removeKey({ phone: renewed, tablet }));
      expect((await call(renewed, "get /user/me")).body.reason).toBe("remote_sign_out");
    });

    test("goes when a refresh token of its device is reused", async () => {
      const { device, tokens, logIn } = await enrolledAccount(server.device());
      await ok(device.refresh(tokens));
      expect((await device.refresh(tokens)).body.reason).toBe("token_reuse");
      expect(outcome(await logIn())).toBe(GONE);
    });

    test("does not pass to a new client of the same id", async () => {
      const id = newName("client");
      const create = () => ok(asAdmin(server, "post /admin/clients", keyClient(id, { secret: clientSecret(id) })));
      await create();
      const { logIn } = await enrolledAccount(server.device({ client: id }));
      await ok(asAdmin(server, `delete /admin/clients/${id}`));
      await server.advance(1);
      await create();
      expect(outcome(await logIn())).toBe(GONE);
    });

    test("goes by a sign-out on a node where no client has the login", async () => {
      const { phone, tablet } = await twoDevices();
      const { url } = await server.startNode({ app: keyClient("app", { logins: ["form"] }) });
      await ok(signOut({ phone, tablet: { ...tablet, device: server.device({ url }) } }));
      expect(outcome(await phone.logIn())).toBe(GONE);
    });

    test("cannot dodge a sign-out by logging in just before it", async () => {
      const devices = await twoDevices();
      const { phone } = devices;
      let tokens;
      const dodge = async () => {
        tokens = await ok(phone.logIn());
      };
      await ok(overtakenAt(server.services.deviceKeyRemovals, "take", () => signOut(devices), dodge));
      expect([await phone.device.me(tokens), await phone.logIn()].map(outcome)).toEqual(["401 invalid_token", GONE]);
    });

    describe.each([
      ["a remote sign-out", signOut],
      ["a logout with all", logOutAll],
      ["a reset", reset],
      ["a ban", banForAWhile],
    ])("and %s", (_name, remove) => {
      test("that overtakes the enrolment: no key stays", async () => {
        const [devices, key] = [await twoDevices(), newDeviceKey()];
        const { device, tokens, id } = devices.phone;
        const send = () => enrol(device, tokens, key);
        const late = await overtakenAt(server.services.deviceKeyIndex, "find", send, () => ok(remove(devices)));
        expect([late.status, outcome(await keyLogin(device, key))]).toEqual([401, GONE]);
        expect((await ok(admin("get", { id }, ""))).deviceKeys.map((it) => it.deviceId)).not.toContain(device.id);
      });

      test("that the enrolment overtakes: no key stays", async () => {
        const [devices, key] = [await twoDevices(), newDeviceKey()];
        const { device, tokens } = devices.phone;
        await ok(
          overtakenAt(
            server.services.sessions,
            "end",
            () => remove(devices),
            () => ok(enrol(device, tokens, key)),
          ),
        );
        expect(outcome(await keyLogin(device, key))).toBe(GONE);
      });
    });

    test("that cannot be removed fails the sign-out, which can be repeated", async () => {
      const devices = await twoDevices();
      const failed = await overtakenAt(server.stores.users, "edit", () => signOut(devices), outage);
      expect([failed, await signOut(devices), await devices.phone.logIn()].map(outcome)).toEqual([
        "503 temporarily_unavailable",
        "204",
        GONE,
      ]);
    });

    test("whose removal failed halfway loses its session at the next try", async () => {
      const devices = await twoDevices();
      const tokens = await ok(devices.phone.logIn());
      const failed = await overtakenAt(server.services.sessions, "end", () => removeKey(devices), outage);
      expect([failed, await removeKey(devices), await devices.phone.device.me(tokens)].map(outcome)).toEqual([
        "503 temporarily_unavailable",
        "404 not_found",
        "401 invalid_token",
      ]);
    });

    test("is not called gone in an outage", async () => {
      const { logIn } = await enrolledAccount(server.device());
      const failed = await overtakenAt(server.stores.records, "find", logIn, outage);
      expect([failed, await logIn()].map(outcome)).toEqual(["503 temporarily_unavailable", "200"]);
    });
  });
});
