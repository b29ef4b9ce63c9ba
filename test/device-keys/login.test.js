import { embedded, onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, ok, outcome, PASSWORD, tally } from "../support/device.js";
import {
  enrol,
  enrolled,
  enrolledAccount,
  keyClient,
  keyLogin,
  newDeviceKey,
  proofBy,
} from "../support/device-keys.js";
import { useImport } from "../support/import.js";
import { overtakenAt } from "../support/overtaking.js";
import { bySms, eventsOf, UNTIL_DORMANT, withDormancy } from "../support/recycled.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const GONE = "401 unknown_device_key";

onEachDeployment("login by a device key", (place) => {
  const settings = withDormancy({
    app: keyClient("app", { grants: ["refresh_token", "password"] }),
    clients: [keyClient("other"), appClient("plain")],
  });
  const server = useServer(place, settings);
  const keysOf = async ({ device, tokens }) => (await ok(device.bearer("get", "/user/device-keys", tokens))).deviceKeys;

  test("works after a logout, and sends no message", async () => {
    const [device, key] = [server.device(), newDeviceKey()];
    const { id, tokens } = await device.signUp();
    const made = await enrol(device, tokens, key, { name: " Ann's\niPhone " });
    expect([made.status, made.body]).toMatchObject([
      201,
      { name: "Ann's iPhone", clientId: "app", deviceId: device.id, current: true, lastUsedAt: null },
    ]);
    await ok(device.bearer("post", "/user/logout", tokens));

    const login = await keyLogin(device, key);
    expect(claimsOf(login)).toMatchObject({ sub: id, amr: ["swk"] });
    expect(await keysOf({ device, tokens: login.body })).toEqual([{ ...made.body, lastUsedAt: expect.any(String) }]);
    expect(server.outside.messages).toEqual([]);
    expect(await eventsOf(server, id, "device_key_enrolled")).toMatchObject([{ clientId: "app" }]);
    expect((await eventsOf(server, id, "login"))[0].detail).toBe("device");
  });

  test("works only with that key, client and deviceId", async () => {
    const { device, key } = await enrolledAccount(server.device());
    const answers = await Promise.all([
      keyLogin(device, newDeviceKey()),
      keyLogin(server.device(), key),
      keyLogin(server.device({ id: device.id, client: "other" }), key),
    ]);
    expect(tally(answers)).toEqual({ [GONE]: 3 });
  });

  test("is off for a client that lacks the login", async () => {
    const device = server.device({ client: "plain" });
    const { tokens } = await device.signUp();
    const answers = [
      await device.bearer("post", "/user/device-keys", tokens).send({ proof: "any" }),
      await device.post("/authentication/device", { proof: "any" }),
    ];
    expect(tally(answers)).toEqual({ "400 unauthorized_client": 2 });
  });

  test("takes a challenge once, over two nodes", async () => {
    const { device, key } = await enrolledAccount(server.device());
    const nodes = [device, server.device({ id: device.id, url: (await server.startNode()).url })];
    const proof = await proofBy(device, key);
    const answers = await inParallel(8, (index) => nodes[index % 2].fetch("/authentication/device", { proof }));
    expect(tally(answers)).toEqual({ 200: 1, "400 invalid_challenge": 7 });
  });

  test("is not lost to another account that enrols the same key", async () => {
    const ann = await enrolledAccount(server.device());
    const { device } = ann;
    const bob = await device.signUp();
    const proof = await proofBy(device, ann.key);
    const refused = await device.bearer("post", "/user/device-keys", bob.tokens).send({ proof });
    expect(outcome(refused)).toBe("409 device_key_taken");
    expect(outcome(await device.post("/authentication/device", { proof }))).toBe("400 invalid_challenge");

    const bobs = await enrolled(device, bob.tokens);
    expect([claimsOf(await ann.logIn()).sub, claimsOf(await bobs.logIn()).sub]).toEqual([ann.id, bob.id]);
  });

  slow(test)("two accounts that enrol one key at once do not both get it", async () => {
    const [device, key] = [server.device(), newDeviceKey()];
    const [ann, bob] = [await device.signUp(), await device.signUp()];
    let bobs;
    const overtake = async () => {
      bobs = await enrol(device, bob.tokens, key);
    };
    const anns = await overtakenAt(
      server.services.deviceKeyIndex,
      "add",
      () => enrol(device, ann.tokens, key),
      overtake,
    );
    expect([anns, bobs].map(outcome)).toEqual(["201", "409 conflict"]);
    expect(claimsOf(await keyLogin(device, key)).sub).toBe(ann.id);
  });

  // The rest asks nothing more of a store.
  if (place !== embedded) return;

  slow(describe)("in detail", () => {
    const cli = useImport(server, settings);

    test("a new key replaces the device's old one, and the same key may come again", async () => {
      const first = await enrolledAccount(server.device());
      const { device, tokens, key } = await enrolled(first.device, first.tokens);
      const again = await ok(enrol(device, tokens, key));
      expect(await keysOf(first)).toEqual([again]);
      expect([await first.logIn(), await keyLogin(device, key)].map(outcome)).toEqual([GONE, "200"]);
    });

    test("the 21st key pushes out the one that was unused longest", async () => {
      const first = await enrolledAccount(server.device());
      const phones = [];
      for (let count = 0; count < 20; count++) {
        await server.advance(1);
        if (count === 19) await ok(first.logIn());
        const device = server.device();
        phones.push(await enrolled(device, await ok(device.passwordLogin(first.username))));
      }
      expect(await keysOf(phones[19])).toHaveLength(20);
      expect([await first.logIn(), await phones[0].logIn()].map(outcome)).toEqual(["200", GONE]);
      expect(await eventsOf(server, first.id, "device_key_removed")).toMatchObject([{ detail: "key_cap" }]);
    });

    test("enrolment needs a recent login, on a device, and that device's challenge", async () => {
      const [device, key] = [server.device(), newDeviceKey()];
      const { username, tokens } = await device.signUp();
      const grant = { grant_type: "password", username, password: PASSWORD };
      const nowhere = await ok(device.post("/oauth/token", grant).unset("deviceId"));
      expect(outcome(await enrol(device, nowhere, key))).toBe("400 device_id_required");
      expect(outcome(await enrol(server.device(), tokens, key))).toBe("400 invalid_challenge");
      await server.advance(11 * 60);
      expect(outcome(await enrol(device, tokens, key))).toBe("403 reauthentication_required");
    });

    test("a key is not the last way in that lets the number go", async () => {
      const device = server.device();
      const { tokens } = await enrolled(device, await device.smsLogin());
      expect(outcome(await device.bearer("delete", "/user/mobile", tokens))).toBe("409 last_login_method");
    });

    test("a login keeps the account from going dormant", async () => {
      const { mobile, logIn } = await enrolledAccount(server.device());
      await server.advance(UNTIL_DORMANT - 60);
      await ok(logIn());
      await server.advance(UNTIL_DORMANT - 60);
      expect(outcome(await bySms(server.device(), mobile))).toBe("200");
    });

    test("the key stays with the old account when its number goes to a new holder", async () => {
      const { id, mobile, logIn } = await enrolledAccount(server.device());
      await server.advance(UNTIL_DORMANT);
      expect((await bySms(server.device(), mobile)).body.methods).toEqual(["password"]);
      expect(claimsOf(await bySms(server.device(), mobile, { newAccount: true })).sub).not.toBe(id);
      expect(claimsOf(await logIn()).sub).toBe(id);
    });

    test("a user with only a key can set a first password, and log in with both", async () => {
      const device = server.device();
      const { mobile } = await ok(device.me(await device.smsLogin()));
      const { tokens, logIn } = await enrolled(device, await device.smsLogin(mobile));
      expect(outcome(await server.device().passwordLogin(mobile))).toBe("401 invalid_credentials");
      await ok(device.bearer("put", "/user/password", tokens).send({ password: PASSWORD }));
      expect([await server.device().passwordLogin(mobile), await logIn()].map(outcome)).toEqual(["200", "200"]);
    });

    test("an export says that it leaves keys out", async () => {
      const { id, device, keyId } = await enrolledAccount(server.device());
      const { stdout, stderr } = await cli.run("export", "--format", "jsonl");
      expect(stderr).toMatch(/Device keys left out: [1-9]/);
      expect([id, device.id, keyId].map((text) => stdout.includes(text))).toEqual([true, false, false]);
    });
  });
});
