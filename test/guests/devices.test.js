import { attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { ok, outcome, PASSWORD } from "../support/device.js";
import { enrol, enrolled, enrolledAccount, newDeviceKey, proofBy } from "../support/device-keys.js";
import { guestSettings, newGuest, subOf } from "../support/guests.js";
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
});
