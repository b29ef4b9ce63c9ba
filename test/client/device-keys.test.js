import { fetchTransport } from "menshen/client";
import { embedded } from "../support/deployments.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone, newSigner } from "./phone.js";

describe("the client's biometric login", () => {
  const server = useServer(embedded, { app: appClient("app", { dpop: "optional", logins: ["form", "device"] }) });

  async function enrolled(options) {
    const [phone, finger] = [await newPhone(server, { deviceName: "Pixel", ...options }).signedUp(), newSigner()];
    return { phone, finger, key: await phone.client.enrolDeviceKey(finger) };
  }

  test.each([true, false])("enrols, logs in with one prompt, lists and removes, with dpop %s", async (dpop) => {
    const { phone, finger, key } = await enrolled({ dpop });
    await phone.client.logOut();
    const { client, count } = phone.relaunch();
    await client.logInWithDeviceKey(finger);
    expect([finger.signatures, count("/authentication/device 400 use_dpop_nonce")]).toEqual([2, Number(dpop)]);
    expect((await client.me()).username).toBe(phone.account.username);
    expect(await client.deviceKeys()).toEqual([{ ...key, name: "Pixel", lastUsedAt: expect.any(String) }]);
    await client.removeDeviceKey(key.id);
    await expect(client.logInWithDeviceKey(finger)).rejects.toMatchObject({ code: "unknown_device_key" });
    expect(await client.deviceKeys()).toEqual([]);
  });

  slow(test)("loses neither the login nor the key to a cancelled prompt", async () => {
    const { phone, finger } = await enrolled();
    finger.fault = new Error("the user cancelled");
    for (const call of ["logInWithDeviceKey", "enrolDeviceKey"]) {
      await expect(phone.client[call](finger)).rejects.toMatchObject({ code: "signer_error", cause: finger.fault });
    }
    expect(await phone.client.deviceKeys()).toHaveLength(1);
    finger.fault = undefined;
    expect((await phone.client.logInWithDeviceKey(finger)).status).toBe("logged_in");
  });

  slow(test)("enrols with one prompt though the token must be refreshed on the way", async () => {
    const [phone, finger] = [await newPhone(server).signedUp(), newSigner()];
    phone.network = async (request) => {
      if (!request.url.endsWith("/user/device-keys")) return fetchTransport(request);
      phone.network = fetchTransport;
      return { status: 401, body: '{"error":"invalid_token"}' };
    };
    await phone.client.enrolDeviceKey(finger, { name: "拇指" });
    expect([finger.signatures, (await phone.client.deviceKeys())[0].name]).toEqual([1, "拇指"]);
  });

  slow(test)("lets another login pass a prompt that stays open", async () => {
    const { phone, finger } = await enrolled();
    await new Promise((prompted) => {
      void phone.client.logInWithDeviceKey({ ...finger, sign: () => new Promise(prompted) });
    });
    expect((await phone.client.logInWithPassword(phone.account)).status).toBe("logged_in");
  });
});
