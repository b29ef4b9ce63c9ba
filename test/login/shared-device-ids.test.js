import { appDevice } from "#dist/core/devices/device.js";
import { embedded } from "../support/deployments.js";
import { claimsOf, newNumber, ok, outcome } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

const server = useServer(embedded, { clients: [appClient("old", { deviceOnlySignUp: true })] });

describe.each(["undefined", "00000000-0000-0000-0000-000000000000"])("phones that share the deviceId %s", (id) => {
  test("cannot see or bind each other's parked profiles", async () => {
    const [owner, stranger] = [server.device({ id, client: "old" }), server.device({ id, client: "old" })];
    const signUpToken = await owner.park();
    expect(outcome(await stranger.get("/social/signUp"))).toBe("400 invalid_sign_up_token");
    expect((await server.storedUser((await stranger.signUp()).id)).identities).toEqual([]);
    expect((await server.storedUser((await owner.signUp({ signUpToken })).id)).identities).toHaveLength(1);
  });

  test("do not share an SMS budget", async () => {
    for (let phone = 0; phone < 12; phone++) await ok(server.device({ id }).post("/code/sms", { mobile: newNumber() }));
  });

  test("are not any user's own device", async () => {
    const { tokens } = await server.device({ id }).signUp();
    const user = await server.storedUser(claimsOf({ body: tokens }).sub);
    expect(await server.services.knownDevices.knows(user, appDevice(id))).toBe(false);
  });

  test("stay logged in when the app has a real one at login only, or at refresh only", async () => {
    await ok(server.device({ id }).refresh((await server.device().signUp()).tokens));
    await ok(server.device().refresh((await server.device({ id }).signUp()).tokens));
  });
});
