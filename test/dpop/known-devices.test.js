import { randomUUID } from "node:crypto";
import { embedded } from "../support/deployments.js";
import { claimsOf, newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { guestClient, newGuest } from "../support/guests.js";
import { overtakenAt } from "../support/overtaking.js";
import { DAY, eventsOf, UNTIL_DORMANT, withDormancy } from "../support/recycled.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

describe("a known device", () => {
  const server = useServer(
    embedded,
    withDormancy({ app: guestClient("app", { dpop: "optional" }), clients: [appClient("keyless")] }),
  );
  const newDevicesOf = async (userId) => (await eventsOf(server, userId, "new_device")).map(({ address }) => address);

  const byLogin = (updated, { username }) => ok(updated.passwordLogin(username));

  async function byRefreshes(updated, { tokens }) {
    const bound = await ok(updated.refresh(tokens));
    await server.advance(DAY);
    await ok(updated.refresh(bound));
  }

  /** Release 0.1 gave its sessions' proofs no basis. */
  async function overReleasedSession(updated, account) {
    const { sessions } = server.stores;
    const [session] = await sessions.liveOfUser(account.id);
    await sessions.end(session.id, { reason: "logout", at: server.clock.now() });
    await sessions.insert({
      ...session,
      id: randomUUID(),
      proofs: session.proofs.map(({ basis: _, ...rest }) => rest),
    });
    await byLogin(updated, account);
  }

  async function expectKnownByKeyAlone(showKey) {
    const before = server.device();
    const account = await before.signUp();
    const [updated, impostor] = [server.keyedDevice({ id: before.id }), server.keyedDevice({ id: before.id })];
    await showKey(updated, account);
    await byLogin(impostor, account);
    await byLogin(updated, account);
    expect(await newDevicesOf(account.id)).toEqual([impostor.address]);
  }

  test("is no longer known by its deviceId once it has logged in with a key", () => expectKnownByKeyAlone(byLogin));

  slow(test)("nor once it has refreshed with a key", () => expectKnownByKeyAlone(byRefreshes));

  slow(test)("nor if that login replaced a session of release 0.1", () => expectKnownByKeyAlone(overReleasedSession));

  slow(test)("nor if a store failed during the first such login", () =>
    expectKnownByKeyAlone(async (updated, account) => {
      const crash = () => Promise.reject(new Error("crash"));
      await overtakenAt(server.services.knownDevices, "forget", () => byLogin(updated, account), crash);
      await byLogin(updated, account);
    }),
  );

  slow(test)("stays known to a second app with the same deviceId and no key, after one more login", async () => {
    const keyless = server.device({ client: "keyless" });
    const { id, username, tokens } = await keyless.signUp();
    await ok(keyless.bearer("post", "/user/logout", tokens));
    const keyed = server.keyedDevice({ id: keyless.id });
    for (const app of [keyed, keyless, keyed, keyless, keyed, keyless])
      await ok(app.bearer("post", "/user/logout", await ok(app.passwordLogin(username))));
    expect(await newDevicesOf(id)).toEqual([keyless.address]);
  });

  slow(test)("is known with any key after a login without one, until the password changes", async () => {
    const phone = server.keyedDevice();
    const account = await phone.signUp();
    const keyless = server.device({ id: phone.id });
    const [early, late] = [server.keyedDevice({ id: phone.id }), server.keyedDevice({ id: phone.id })];
    for (const device of [keyless, phone, early]) await byLogin(device, account);
    const change = { oldPassword: PASSWORD, password: `new ${PASSWORD}` };
    await ok(phone.bearer("put", "/user/password", await byLogin(phone, account)).send(change));
    await ok(late.passwordLogin(account.username, change.password));
    expect((await newDevicesOf(account.id)).sort()).toEqual([keyless.address, late.address].sort());
  });

  test("is the one on which a guest added a number or an identity", async () => {
    const [mobile, person] = [newNumber(), { name: newName("person") }];
    const [first, second] = [await newGuest(server.keyedDevice()), await newGuest(server.device())];
    const proof = await first.device.smsProof(mobile, { purpose: "bind" });
    await ok(first.device.bearer("put", "/user/mobile", first.tokens).send(proof));
    const { code } = server.outside.weixin.signIn(person);
    await ok(second.device.bearer("post", "/user/identities/weixin", second.tokens).send({ code }));
    for (const { device, tokens } of [first, second]) await ok(device.bearer("post", "/user/logout", tokens));

    await first.device.smsLogin(mobile);
    expect(claimsOf(await second.device.socialLogin("weixin", person)).sub).toBe(second.id);
    expect([await newDevicesOf(first.id), await newDevicesOf(second.id)]).toEqual([[], []]);
  });

  slow(test)("keeps a dormant account's number from going to another account, by its key too", async () => {
    const [phone, mobile] = [server.keyedDevice(), newNumber()];
    await phone.signUp(await phone.smsProof(mobile));
    await server.advance(UNTIL_DORMANT);
    const { tokens } = await phone.signUp();
    const proof = await phone.smsProof(mobile, { purpose: "bind" });
    expect(outcome(await phone.bearer("put", "/user/mobile", tokens).send(proof))).toBe("409 mobile_taken");
  });
});
