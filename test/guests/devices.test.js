import { attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { ok, outcome, PASSWORD } from "../support/device.js";
import { enrol, enrolled, enrolledAccount, newDeviceKey, proofBy } from "../support/device-keys.js";
import { audited, guestSettings, newGuest, subOf } from "../support/guests.js";
import { overtakenAt } from "../support/overtaking.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

slow(describe)("a guest's device", () => {
  const logins = ["form", "mobile", "device", "guest"];
  const clients = [attestingClient("strict", { required: true, logins })];
  const server = useServer(embedded, guestSettings({ app: { logins, dpop: "optional" }, clients }));

  test("must be attested if the client requires it", async () => {
    const refused = await server.keyedDevice({ client: "strict" }).post("/authentication/guest");
    expect(outcome(refused)).toBe("403 attestation_required");
    await newGuest(await attestedDevice(server, { client: "strict" }));
  });

  test("must prove the key that its token is bound to", async () => {
    const { device, guestToken, id } = await newGuest(server.keyedDevice());
    const { username } = await server.device().signUp();
    const logIn = (from) => from.passwordLogin(username, PASSWORD, { guestToken });
    for (const other of [server.device({ id: device.id }), server.keyedDevice({ id: device.id })])
      expect(outcome(await logIn(other))).toBe("400 invalid_guest_token");
    expect((await ok(logIn(device))).merged_guest).toBe(id);
  });

  test("enrols a key without a recent login, which brings back the same guest", async () => {
    const { device, tokens, id } = await newGuest(server.device());
    await server.advance(11 * 60);
    const { logIn } = await enrolled(device, tokens);
    await ok(device.bearer("post", "/user/logout", tokens));
    expect(await ok(device.me(await ok(logIn())))).toMatchObject({ id, guest: true, authorities: ["ROLE_GUEST"] });
  });

  test("loses its key at a sign-up, and can enrol it again", async () => {
    const { device, tokens, guestToken, id } = await newGuest(server.device());
    const { logIn, key } = await enrolled(device, tokens);
    const member = await device.signUp({ guestToken });
    expect(outcome(await logIn())).toBe("401 unknown_device_key");
    await ok(enrol(device, member.tokens, key));
    expect(subOf(await ok(logIn()))).toBe(id);
  });

  test("gets no key to the full account by a login just before, or an enrolment just after", async () => {
    const { device, tokens } = await newGuest(server.device());
    const { logIn } = await enrolled(device, tokens);
    const byKey = await ok(logIn());
    const proof = await device.smsProof(undefined, { purpose: "bind" });
    const upgrade = () => ok(device.bearer("put", "/user/mobile", byKey).send(proof));
    const late = await overtakenAt(server.stores.users, "edit", () => enrol(device, byKey, newDeviceKey()), upgrade);
    expect(outcome(late)).toBe("401 invalid_credentials");
    expect(outcome(await enrol(device, byKey, newDeviceKey()))).toBe("403 reauthentication_required");
    expect(await ok(device.bearer("get", "/user/device-keys", byKey))).toEqual({ deviceKeys: [] });
  });

  test("is merged by a login with an account's key, and its own key opens nothing", async () => {
    const { device, key } = await enrolledAccount(server.device());
    const guest = await newGuest(device);
    const guestKey = await enrolled(device, guest.tokens);
    const fields = { proof: await proofBy(device, key), guestToken: guest.guestToken };
    expect((await ok(device.post("/authentication/device", fields))).merged_guest).toBe(guest.id);
    expect(outcome(await guestKey.logIn())).toBe("401 unknown_device_key");
  });

  test("is forgotten at a deletion that fails after the guest has gone", async () => {
    const { device, tokens, id } = await newGuest(server.device());
    const crash = () => Promise.reject(new Error("crash"));
    const remove = () => device.bearer("delete", "/user/me", tokens);
    expect((await overtakenAt(server.stores.sessions, "liveOfUser", remove, crash)).status).toBe(500);
    expect(await server.stores.users.byId(id)).toBeUndefined();
    expect((await audited(server, "login", id)).map(({ address }) => address)).toEqual([undefined]);
  });
});

slow(describe)("a guest with bound tokens, after dpop was turned off", () => {
  const server = useServer(embedded, guestSettings({ app: { dpop: "optional" } }));

  test("still needs its key, and no more, at a login and at the password grant", async () => {
    const guests = [await newGuest(server.keyedDevice()), await newGuest(server.keyedDevice())];
    const { username } = await server.device().signUp();
    await server.restart(guestSettings({ app: { dpop: "off" } }));
    const ways = [
      (from, guestToken) => from.passwordLogin(username, PASSWORD, { guestToken }),
      (from, guestToken) =>
        from.post("/oauth/token", { grant_type: "password", username, password: PASSWORD, guestToken }),
    ];
    for (const [index, { device, guestToken, id }] of guests.entries()) {
      for (const other of [server.device({ id: device.id }), server.keyedDevice({ id: device.id })])
        expect(outcome(await ways[index](other, guestToken))).toBe("400 invalid_guest_token");
      expect((await ok(ways[index](device, guestToken))).merged_guest).toBe(id);
    }
  });
});
