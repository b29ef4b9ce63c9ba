import { embedded } from "../support/deployments.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone } from "./phone.js";

const KEY = "menshen.tokens.app";
const settings = { dpop: "optional", logins: ["form", "guest"] };
const server = useServer(embedded, {
  app: appClient("app", settings),
  clients: [appClient("lookalike", { ...settings, claims: { guest: true } })],
});

/** Gives the function that mends it. */
function breakStorage({ storage }, methods = ["setItem", "removeItem"]) {
  const sound = { ...storage };
  for (const method of methods) storage[method] = () => Promise.reject(new Error("the storage is busy"));
  return () => Object.assign(storage, sound);
}

slow(describe)("a tab whose storage refused a write", () => {
  test.each(["refresh", "logOut"])("does not repeat its %s over another tab's new guest", async (call) => {
    const tab = await newPhone(server).signedUp();
    const other = tab.relaunch();
    const mend = breakStorage(tab);
    await tab.client[call]();
    await other.client.logOut();
    await other.client.logInAsGuest();
    const { id } = await other.client.me();
    mend();
    await tab.client.isLoggedIn();
    expect([(await other.client.me()).id, (await tab.client.me()).id]).toEqual([id, id]);
  });

  test("does not turn another tab's later user into its own", async () => {
    const tab = newPhone(server, { dpop: false });
    const mend = breakStorage(tab);
    await tab.signedUp();
    const other = await tab.relaunch().signedUp();
    mend();
    await tab.client.isLoggedIn();
    expect((await other.client.me()).username).toBe(other.account.username);
  });

  test("does not go back to an earlier user whom it could not read", async () => {
    const tab = newPhone(server, { dpop: false });
    await Promise.all([tab.client.isLoggedIn(), tab.client.deviceId()]);
    await tab.relaunch().signedUp();
    const mend = breakStorage(tab, ["getItem", "setItem", "removeItem"]);
    await tab.signedUp();
    mend();
    expect((await tab.client.me()).username).toBe(tab.account.username);
  });

  test("does not go back to the user before, whom another tab has refreshed", async () => {
    const other = await newPhone(server).signedUp();
    const tab = other.relaunch();
    const mend = breakStorage(tab);
    await tab.signedUp();
    await other.client.refresh();
    mend();
    expect((await tab.client.me()).username).toBe(tab.account.username);
  });
});

slow(describe)("tokens that a tab with release 0.1 has stored", () => {
  function storeAsRelease({ stored }, key = KEY) {
    const { login, deviceId, accessToken, refreshToken, lifeMs, receivedAt } = JSON.parse(stored.get(key));
    stored.set(key, JSON.stringify({ login, deviceId, accessToken, refreshToken, lifeMs, receivedAt }));
  }

  test("are still a guest's", async () => {
    const phone = newPhone(server, { dpop: false });
    await phone.client.logInAsGuest();
    const { id } = await phone.client.me();
    storeAsRelease(phone);
    await phone.client.refresh();
    await phone.signedUp();
    expect((await phone.client.me()).id).toBe(id);
  });

  test("are no guest's for a custom claim of that name", async () => {
    const phone = await newPhone(server, { clientId: "lookalike", dpop: false }).signedUp();
    storeAsRelease(phone, "menshen.tokens.lookalike");
    expect([await phone.client.isGuest(), (await phone.client.logInAsGuest()).scope]).toEqual([false, "all"]);
  });
});
