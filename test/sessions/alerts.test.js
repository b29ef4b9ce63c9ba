import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, ok, outcome, PASSWORD } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

onEachDeployment("alerts about devices", (place) => {
  const server = useServer(place, {
    app: appClient("app", { dpop: "optional", grants: ["refresh_token", "password"] }),
    clients: [ADMIN, siteClient("site")],
  });
  const heard = async (type, userId) =>
    (await ok(asAdmin(server, `get /admin/audit?type=${type}&userId=${userId}`))).events.toReversed();
  const devicesOf = async (device, tokens) => (await ok(device.bearer("get", "/user/devices", tokens))).devices;

  test("a login on a new device is an event, by whichever way, and a sign-up or a return is none", async () => {
    const [phone, tablet, script, visitor] = [server.device(), server.device(), server.device(), server.visitor()];
    const account = await phone.signUp();
    const { id, username } = account;
    await ok(phone.bearer("post", "/user/logout", account.tokens));
    await ok(phone.passwordLogin(username));
    expect(outcome(await script.passwordLogin(username, "a wrong password"))).toBe("401 invalid_credentials");
    expect(await heard("new_device", id)).toEqual([]);

    for (let round = 0; round < 2; round++) {
      await ok(tablet.passwordLogin(username));
      await ok(script.post("/oauth/token", { grant_type: "password", username, password: PASSWORD }));
      await visitor.tokensFor("site", account, { prompt: "login" });
    }
    expect(await heard("new_device", id)).toMatchObject([
      { clientId: "app", address: tablet.address, detail: "form" },
      { clientId: "app", address: script.address, detail: "password" },
      { clientId: "site", detail: "form" },
    ]);
  });

  test("the event names the device as the user's list does, for an app and for a browser", async () => {
    const [phone, tablet] = [server.device(), server.device()];
    const account = await phone.signUp();
    await ok(tablet.passwordLogin(account.username, PASSWORD, { deviceName: "Ann's Pixel" }));
    await server.visitor().tokensFor("site", account);
    const devices = await devicesOf(phone, account.tokens);
    const named = (await heard("new_device", account.id)).map(({ sessionId }) =>
      devices.find(({ id }) => id === sessionId),
    );
    expect(named).toMatchObject([{ deviceName: "Ann's Pixel" }, { clientId: null, current: false }]);
  });

  test("a device that has proven a key is not stood in for by its deviceId", async () => {
    const phone = server.keyedDevice();
    const { id, username } = await phone.signUp();
    await ok(phone.passwordLogin(username));
    const impostors = [server.keyedDevice({ id: phone.id }), server.device({ id: phone.id })];
    for (const impostor of impostors) await ok(impostor.passwordLogin(username));
    expect((await heard("new_device", id)).map(({ address }) => address)).toEqual(
      impostors.map(({ address }) => address),
    );
  });

  test("an app's update to one that has a key is no new device", async () => {
    const phone = server.device();
    const { id, username, tokens } = await phone.signUp();
    await ok(phone.bearer("post", "/user/logout", tokens));
    await ok(server.keyedDevice({ id: phone.id }).passwordLogin(username));
    expect(await heard("new_device", id)).toEqual([]);
  });

  test("a session that moves to another network is one event, and the list shows where it is", async () => {
    const deviceId = newName("device");
    const at = (address) => server.device({ id: deviceId, address });
    const { id, tokens } = await at("203.0.113.7").signUp();
    const nextDoor = await ok(at("203.0.113.99").refresh(tokens));
    expect(await devicesOf(at("192.0.2.1"), nextDoor)).toMatchObject([{ network: "203.0.113.0/24", bound: false }]);

    const [{ body: moved }] = await inParallel(3, () => at("2001:db8:1:2::5").refresh(nextDoor));
    const [session] = await devicesOf(at("192.0.2.1"), moved);
    expect(session.network).toBe("2001:db8:1::/48");
    expect(await heard("network_changed", id)).toMatchObject([
      { clientId: "app", address: "2001:db8:1:2::/64", detail: session.id },
    ]);
  });

  test("a site's server moves no session, and a thief without the key neither", async () => {
    const phone = server.keyedDevice({ address: "203.0.113.7" });
    const account = await phone.signUp();
    const ofSite = await server.visitor().tokensFor("site", account);
    await ok(server.device({ client: "site", address: "192.0.2.1" }).refresh(ofSite));
    await server.keyedDevice({ id: phone.id, address: "192.0.2.1" }).refresh(account.tokens);
    const devices = await devicesOf(phone, account.tokens);
    expect(devices.find(({ current }) => current)).toMatchObject({ network: "203.0.113.0/24", bound: true });
    const [browser, site] = [null, "site"].map((id) => devices.find(({ clientId }) => clientId === id));
    expect([site.network, browser.network]).toEqual([browser.network, expect.stringMatching(/\/24$/)]);
    expect(await heard("network_changed", account.id)).toEqual([]);
  });

  test("a session that hops to and fro does not fill the audit trail", async () => {
    await server.advance(3600 - (Math.floor(server.clock.now() / 1000) % 3600));
    const deviceId = newName("device");
    const account = await server.device({ id: deviceId }).signUp();
    let { tokens } = account;
    for (let hop = 0; hop < 25; hop++)
      tokens = await ok(server.device({ id: deviceId, address: `10.0.${hop % 2}.1` }).refresh(tokens));
    expect(await heard("network_changed", account.id)).toHaveLength(20);
  });
});
