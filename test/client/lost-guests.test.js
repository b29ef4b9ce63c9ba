import { decodeJwt } from "jose";
import { fetchTransport } from "menshen/client";
import { embedded } from "../support/deployments.js";
import { newName } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone, newSigner } from "./phone.js";

const settings = { dpop: "optional", logins: ["form", "mobile", "social", "device", "guest"] };
const server = useServer(embedded, {
  app: appClient("app", settings),
  clients: [
    appClient("opaque", { ...settings, tokenFormat: "opaque" }),
    appClient("lookalike", { ...settings, tokenFormat: "opaque", claims: { guest: true } }),
    appClient("brief", { ...settings, grants: [] }),
  ],
});

async function newGuest(options) {
  const phone = newPhone(server, options);
  await phone.client.logInAsGuest();
  return Object.assign(phone, { guestId: (await phone.client.me()).id });
}
const addNumber = async (phone) => phone.client.changeMobile(await phone.smsProof(undefined, "bind"));
const someAccount = async () => (await newPhone(server).signedUp()).account;

slow(describe).each(["opaque", "lookalike"])("with the tokens of the client %s", (clientId) => {
  test("a guest is still one after a refresh and a relaunch, and keeps the id at a sign-up", async () => {
    const first = await newGuest({ clientId });
    await first.client.refresh();
    const { client } = first.relaunch();
    expect([await client.isGuest(), (await client.logInAsGuest()).scope]).toEqual([true, "all"]);
    await client.signUp(first.account);
    await client.refresh();
    expect([(await client.me()).id, await client.isGuest()]).toEqual([first.guestId, false]);
  });

  test("a guest who comes back by a device key is merged, and a full user is no guest", async () => {
    const [{ client, guestId }, finger] = [await newGuest({ clientId }), newSigner()];
    async function comeBack() {
      await client.enrolDeviceKey(finger.replaceKey());
      await client.logOut();
      await client.logInWithDeviceKey(finger);
      return client.isGuest();
    }
    expect(await comeBack()).toBe(true);
    expect((await client.logInWithPassword(await someAccount())).mergedGuest).toBe(guestId);
    expect(await comeBack()).toBe(false);
  });

  test("a former guest can change accounts, though the reply that ended its being a guest was lost", async () => {
    const [phone, account] = [await newGuest({ clientId }), await someAccount()];
    phone.loseNextReplyTo("/user/mobile");
    await expect(addNumber(phone)).rejects.toMatchObject({ code: "network_error" });
    expect((await phone.client.logInWithPassword(account)).mergedGuest).toBeUndefined();
    expect((await phone.client.me()).username).toBe(account.username);
  });
});

slow(describe)("a guest", () => {
  test.each(["lookalike", "brief"])("of %s is none once it has added a number", async (clientId) => {
    const phone = await newGuest({ clientId });
    await addNumber(phone);
    expect(await phone.client.isGuest()).toBe(false);
  });

  test("gets a full user's token at the next call, if the refresh after adding a number failed", async () => {
    const phone = await newGuest();
    const asGuest = await phone.client.accessToken();
    phone.network = (request) => (request.url.endsWith("/oauth/token") ? Promise.reject() : fetchTransport(request));
    await addNumber(phone);
    expect(await phone.client.accessToken()).toBe(asGuest);
    expect(await phone.relaunch().client.accessToken()).not.toBe(asGuest);
  });

  test("that is made while a sign-up waits for its turn is taken along", async () => {
    const { client, account } = newPhone(server);
    const [, { accessToken }] = await Promise.all([client.signUp(account), client.logInAsGuest()]);
    const { sub } = decodeJwt(accessToken);
    expect((await client.me()).id).toBe(sub);
  });

  test("goes with only the first of two logins, so the second keeps its provider's code", async () => {
    const [other, person] = [newPhone(server), { name: newName() }];
    const codeOf = () => ({ code: server.outside.weixin.signIn(person).code });
    await (await other.signedUp()).client.link("weixin", codeOf());
    const { client, account } = await newGuest();
    await Promise.all([client.signUp(account), client.logInWithSocialCode("weixin", codeOf())]);
    expect((await client.me()).username).toBe(other.account.username);
  });

  test.each([
    ["guest", (tab) => tab.client.logInAsGuest()],
    ["user", (tab) => tab.signedUp()],
  ])("does not replace the %s whom another tab has logged in meanwhile", async (_, logIn) => {
    const slowTab = newPhone(server);
    const quickTab = slowTab.relaunch();
    let id;
    slowTab.network = async (request) => {
      if (request.url.endsWith("/guest") && !id) {
        await logIn(quickTab);
        ({ id } = await quickTab.client.me());
      }
      return fetchTransport(request);
    };
    await slowTab.client.logInAsGuest();
    expect([(await slowTab.client.me()).id, (await quickTab.client.me()).id]).toEqual([id, id]);
  });

  test("is not overwritten while the storage is locked", async () => {
    const first = await newGuest({ dpop: false });
    const phone = first.relaunch();
    const [proof, { getItem }] = [await phone.smsProof(), phone.storage];
    phone.storage.getItem = () => Promise.reject(new Error("the keychain is locked"));
    await expect(phone.client.logInWithSms(proof)).rejects.toMatchObject({ code: "storage_error" });
    phone.storage.getItem = getItem;
    await phone.client.logInWithSms(proof);
    expect((await phone.client.me()).id).toBe(first.guestId);
  });

  test("outlasts a portal and an outage at its login, and an update that brings dpop", async () => {
    const first = await newGuest({ dpop: false });
    const phone = first.relaunch({ dpop: true });
    for (const status of [200, 400, 503]) {
      phone.network = async () => ({ status, body: "<html>" });
      await expect(phone.signedUp()).rejects.toMatchObject({ code: "unexpected_answer" });
    }
    phone.network = fetchTransport;
    await phone.signedUp();
    expect([(await phone.client.me()).id, phone.signOuts]).toEqual([first.guestId, []]);
  });
});
