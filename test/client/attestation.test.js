import { createHash } from "node:crypto";
import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { embedded } from "../support/deployments.js";
import { inParallel, newName } from "../support/device.js";
import { APPS } from "../support/outside.js";
import { appClient, provider, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone, newSigner } from "./phone.js";

describe("the client's attestation", () => {
  const phones = new AndroidPhones();
  const attesting = (id, required) =>
    appClient(id, { dpop: "required", attestation: { ...phones.settings, required } });
  const server = useServer(embedded, ({ url }) => ({
    app: attesting("app", false),
    clients: [attesting("strict", true)],
    social: { providers: { weixin: provider("wechat", APPS.weixin, `${url}/weixin`, { signUp: "auto" }) } },
  }));

  /** `asked` has what its `attest` was given. While `fault` is set, that throws it. */
  function newAndroid(options) {
    const android = { hardware: phones.fromFactory(), asked: [] };
    async function attest(request) {
      android.asked.push(request);
      if (android.fault) throw android.fault;
      const attestation = android.hardware.attest({ challenge: Buffer.from(request.clientDataHash) });
      return { format: "android-key", attestation };
    }
    return Object.assign(android, newPhone(server, { attest, ...options }));
  }
  const isAttested = async ({ client }) => (await client.devices())[0].attested;

  test("happens once before SMS codes, and holds through a relaunch", async () => {
    const android = newAndroid();
    const [proof] = await inParallel(2, () => android.smsProof());
    const again = android.relaunch();
    await again.client.attest();
    await again.client.logInWithSms(proof);
    expect([android.asked.length, await isAttested(again)]).toEqual([1, true]);
    const [{ challenge, clientData, requestHash }] = android.asked;
    expect(clientData.startsWith(`${challenge}.`)).toBe(true);
    expect(requestHash).toBe(createHash("sha256").update(clientData).digest("base64url"));
  });

  slow(test)("is renewed near its end, and for a new key", async () => {
    const dpop = newSigner();
    const { client, stored, asked } = newAndroid({ dpop });
    await client.attest();
    const held = JSON.parse(stored.get("menshen.attested.app"));
    stored.set("menshen.attested.app", JSON.stringify({ ...held, receivedAt: Date.now() - held.lifeMs * 0.95 }));
    await client.attest();
    dpop.replaceKey();
    await client.attest();
    expect(asked).toHaveLength(3);
  });

  slow(test)("follows attestation_required, also when the server has forgotten before the phone", async () => {
    const android = newAndroid({ clientId: "strict" });
    await android.signedUp();
    await server.advance(31 * 86_400);
    await android.smsProof();
    expect([android.asked.length, android.count("/code/sms 403 attestation_required")]).toEqual([2, 1]);
  });

  slow(test)("comes before a provider's code, which works only once", async () => {
    const { client } = newAndroid({ clientId: "strict" });
    const { code } = server.outside.weixin.signIn({ name: newName() });
    expect((await client.logInWithSocialCode("weixin", { code })).status).toBe("logged_in");
  });

  slow(test)("that a phone cannot do is tried once, and holds no code back", async () => {
    const android = Object.assign(newAndroid(), { fault: new Error("no Play services") });
    await android.smsProof();
    await android.smsProof();
    expect(android.asked).toHaveLength(1);
    await expect(android.client.attest()).rejects.toMatchObject({ code: "attestation_error", cause: android.fault });
  });

  slow(test)("that is required and fails gives the cause", async () => {
    const android = Object.assign(newAndroid({ clientId: "strict" }), { fault: new Error("no Play services") });
    await expect(android.signedUp()).rejects.toMatchObject({ code: "attestation_error", cause: android.fault });
    await expect(newPhone(server, { clientId: "strict" }).signedUp()).rejects.toMatchObject({
      code: "attestation_required",
    });
  });

  slow(test)("makes Android's DPoP key with the challenge", async () => {
    const dpop = Object.assign(newSigner(), {
      keys: undefined,
      async createAttested(challenge) {
        if (dpop.keys) return undefined;
        return android.hardware.attest({ challenge: Buffer.from(challenge) }, dpop.replaceKey().keys.publicKey);
      },
    });
    const android = newAndroid({ dpop });
    await android.client.attest();
    await android.signedUp();
    expect([android.asked, await isAttested(android)]).toEqual([[], true]);

    android.stored.delete("menshen.attested.app");
    await android.client.attest();
    expect([android.asked.length, await isAttested(android)]).toEqual([1, true]);
  });
});
