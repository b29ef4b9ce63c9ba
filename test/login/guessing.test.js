import { hashSync } from "bcryptjs";
import { onEachDeployment } from "../support/deployments.js";
import { inParallel, newAddress, newName, newNumber, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { flood } from "../support/flood.js";
import { appClient, useServer } from "../support/server.js";

onEachDeployment("a stranger's wrong passwords", (place) => {
  const server = useServer(place, {
    clients: [appClient("wary", { imageCode: "afterFailures" }), appClient("legacy", { grants: ["password"] })],
  });
  const guess = (username) => server.device().fetch("/authentication/form", { username, password: "wrong" });

  async function account() {
    const owner = server.device();
    const made = await owner.signUp(await owner.smsProof());
    await server.editUser(made.id, { passwordHash: hashSync(PASSWORD, 4) });
    return { ...made, owner };
  }

  test("for a name do not tell which number is its account's", async () => {
    const { username, mobile } = await account();
    const address = newAddress();
    await inParallel(10, () => server.device({ address }).passwordLogin(username, "wrong"));
    for (const options of [{ client: "wary" }, { address }]) {
      const probe = async (number) => outcome(await server.device(options).passwordLogin(number, "wrong"));
      expect([await probe(mobile), await probe(newNumber())]).toEqual(Array(2).fill("401 invalid_credentials"));
    }
  });

  test("keep the owner neither from logging in again on their device, nor from changing the password", async () => {
    const { username, tokens, owner } = await account();
    await ok(owner.bearer("post", "/user/logout", tokens));
    expect(tally(await flood(101, () => guess(username)))).toEqual({
      "401 invalid_credentials": 100,
      "429 rate_limited": 1,
    });
    const again = await ok(owner.passwordLogin(username));
    const change = { oldPassword: PASSWORD, password: "a new password" };
    expect(outcome(await owner.bearer("put", "/user/password", again).send(change))).toBe("204");
  });

  test("from a device that was signed out do not keep the owner from changing the password", async () => {
    const { id, username, tokens, owner } = await account();
    const lost = server.device();
    await ok(lost.bearer("post", "/user/logout", await ok(lost.passwordLogin(username))));
    await server.editUser(id, { passwordHash: hashSync(PASSWORD, 4) });
    await flood(100, () => server.device({ id: lost.id }).fetch("/authentication/form", { username, password: "x" }));
    const change = { oldPassword: PASSWORD, password: "a new password" };
    expect(outcome(await owner.bearer("put", "/user/password", tokens).send(change))).toBe("204");
  });

  test("leave nothing in the store beyond an hour, if each name is tried once", async () => {
    const { expiring } = server.stores;
    const { increment } = expiring;
    const lives = [];
    expiring.increment = (key, limit, windowMs) => {
      lives.push(windowMs);
      return increment.call(expiring, key, limit, windowMs);
    };
    await guess(newName());
    expiring.increment = increment;
    expect(Math.max(...lives)).toBe(3_600_000);
  });

  test("leave the password grant open on a device that has used it", async () => {
    const { username } = await account();
    const device = server.device({ client: "legacy" });
    const logIn = () => device.post("/oauth/token", { grant_type: "password", username, password: PASSWORD });
    const tokens = await ok(logIn());
    await ok(device.bearer("post", "/user/logout", tokens));
    await server.editUser((await server.stores.users.byIdentifier("username", username)).id, {
      passwordHash: hashSync(PASSWORD, 4),
    });
    await flood(100, () => guess(username));
    expect(outcome(await logIn())).toBe("200");
  });

  test("slow to five an hour after a hundred in a row, until one is right", async () => {
    const { id, username } = await account();
    const compared = async (count) => tally(await flood(count, () => guess(username)))["401 invalid_credentials"];
    expect(await compared(100)).toBe(100);
    for (const seconds of [3601, 7 * 86_400]) {
      await server.advance(seconds);
      expect(await compared(20)).toBe(5);
    }
    await server.advance(3601);
    await ok(server.device().passwordLogin(username));
    await server.editUser(id, { passwordHash: hashSync(PASSWORD, 4) });
    expect(await compared(20)).toBe(20);
  });

  test("are limited on the owner's own device too", async () => {
    const { tokens, owner } = await account();
    const change = { oldPassword: "wrong", password: "a new password" };
    expect(tally(await inParallel(12, () => owner.bearer("put", "/user/password", tokens).send(change)))).toEqual({
      "401 invalid_credentials": 10,
      "429 rate_limited": 2,
    });
  });
});
