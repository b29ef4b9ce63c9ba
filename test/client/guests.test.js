import { decodeJwt } from "jose";
import { embedded } from "../support/deployments.js";
import { inParallel, newName } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone, newSigner } from "./phone.js";

describe("the client's guests", () => {
  const logins = ["form", "mobile", "social", "device", "guest"];
  const server = useServer(embedded, {
    app: appClient("app", { dpop: "required", logins }),
    clients: [appClient("lookalike", { claims: { guest: true } })],
  });

  async function newGuest(phone = newPhone(server)) {
    const { accessToken } = await phone.client.logInAsGuest();
    return Object.assign(phone, { guestId: decodeJwt(accessToken).sub });
  }
  async function guestWithAnAccount() {
    const phone = await newPhone(server).signedUp();
    await phone.client.logOut();
    return newGuest(phone);
  }

  test("makes one guest however often it is asked, who keeps the id at a sign-up", async () => {
    const phone = newPhone(server);
    const [first, ...others] = await inParallel(3, () => phone.client.logInAsGuest());
    expect([others, first.scope, await phone.client.isGuest()]).toEqual([[first, first], "all", true]);
    const login = await phone.client.logInWithSms(await phone.smsProof());
    expect(decodeJwt(login.accessToken)).toMatchObject({
      sub: decodeJwt(first.accessToken).sub,
      authorities: ["ROLE_USER"],
    });
    expect([await phone.client.logInAsGuest(), await phone.client.isGuest()]).toEqual([login, false]);
  });

  test("keeps the guest through a failed login, and names it after the merge", async () => {
    const { client, account, guestId, signOuts } = await guestWithAnAccount();
    await expect(client.logInWithPassword({ ...account, password: "wrong" })).rejects.toMatchObject({ status: 401 });
    expect(await client.me()).toMatchObject({ id: guestId, guest: true });
    expect((await client.logInWithPassword(account)).mergedGuest).toBe(guestId);
    expect([(await client.me()).username, signOuts]).toEqual([account.username, []]);
  });

  slow(test)("takes the guest through a social sign-up", async () => {
    const { client, account, guestId } = await newGuest();
    const { code } = server.outside.weixin.signIn({ name: newName() });
    const { signUpToken } = await client.logInWithSocialCode("weixin", { code });
    await client.signUp({ ...account, signUpToken });
    expect(await client.me()).toMatchObject({ id: guestId, identities: [{ providerId: "weixin" }] });
  });

  slow(test)("renews a guest's token that ended unnoticed, with no second prompt", async () => {
    const [phone, finger] = [await newPhone(server).signedUp(), newSigner()];
    await phone.client.enrolDeviceKey(finger);
    await phone.client.logOut();
    await newGuest(phone);
    await server.advance(86_400);
    expect((await phone.client.logInWithDeviceKey(finger)).mergedGuest).toBe(phone.guestId);
    expect([finger.signatures, phone.count("/authentication/device 400 invalid_guest_token")]).toEqual([2, 1]);
  });

  slow(test).each([0, 86_400_000])("names the merged guest at a second try, %i ms after a lost reply", async (age) => {
    const phone = await guestWithAnAccount();
    phone.loseNextReplyTo("/authentication/form");
    await expect(phone.client.logInWithPassword(phone.account)).rejects.toMatchObject({ code: "network_error" });
    const tokens = JSON.parse(phone.stored.get("menshen.tokens.app"));
    phone.stored.set("menshen.tokens.app", JSON.stringify({ ...tokens, receivedAt: tokens.receivedAt - age }));
    expect((await phone.relaunch().client.logInWithPassword(phone.account)).mergedGuest).toBe(phone.guestId);
  });

  slow(test)("logs in with the same code when the guest is gone", async () => {
    const phone = await newGuest();
    const proof = await phone.smsProof();
    await phone.relaunch({ stored: new Map(phone.stored) }).client.deleteAccount();
    await phone.client.logInWithSms(proof);
    expect((await phone.client.me()).id).not.toBe(phone.guestId);
  });

  slow(test).each([
    ["a number", async (phone) => phone.client.changeMobile(await phone.smsProof(undefined, "bind"))],
    ["an identity", ({ client }) => client.link("qq", { code: server.outside.qq.signIn({ name: newName() }).code })],
  ])("has a full user's tokens once the guest has added %s", async (_, add) => {
    const phone = await newGuest();
    await add(phone);
    expect(decodeJwt(await phone.client.accessToken())).toMatchObject({
      sub: phone.guestId,
      authorities: ["ROLE_USER"],
    });
  });

  slow(test)("takes no custom claim named guest for a guest", async () => {
    const { client } = await newPhone(server, { clientId: "lookalike" }).signedUp();
    expect(await client.isGuest()).toBe(false);
  });

  slow(test)("still logs in over tokens that cannot be read", async () => {
    const phone = newPhone(server);
    const { getItem } = phone.storage;
    phone.storage.getItem = (key) => (key.includes("tokens") ? Promise.reject(new Error("corrupt")) : getItem(key));
    expect((await phone.client.signUp(phone.account)).status).toBe("logged_in");
  });
});
