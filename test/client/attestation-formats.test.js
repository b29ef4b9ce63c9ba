import { IPhones, Play } from "../support/attestation-formats.js";
import { embedded } from "../support/deployments.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone, newSigner } from "./phone.js";

const [iPhones, play] = [new IPhones(), new Play()];
const requiring = (id, attestation) =>
  appClient(id, { dpop: "required", logins: ["mobile", "guest"], attestation: { ...attestation, required: true } });
const server = useServer(embedded, (outside) => ({
  app: requiring("app", iPhones.settings),
  clients: [requiring("play", { android: Play.APP })],
  playIntegrity: { ...play.keys, ...play.serveOn(outside, () => server.clock.now()) },
}));
const verdictOn = (request) => play.verdict(server.clock.now(), { request });

slow(describe).each([
  ["App Attest", "app", "apple", ({ clientDataHash }) => iPhones.attest(clientDataHash)],
  ["a classic Play token", "play", "play-integrity", (it) => play.classic(verdictOn({ nonce: it.requestHash }))],
  ["a standard Play token", "play", "play-integrity", ({ requestHash }) => play.standard(verdictOn({ requestHash }))],
])("where attestation is required, %s", (_, clientId, format, make) => {
  const phoneWith = (evidenceFor) =>
    newPhone(server, {
      clientId,
      dpop: newSigner(),
      attest: async (request) => ({ format, attestation: await evidenceFor(request) }),
    });

  test("is given once for a guest, a code and a sign-up", async () => {
    const phone = phoneWith(make);
    await phone.client.logInAsGuest();
    const { id } = await phone.client.me();
    await phone.client.logInWithSms(await phone.smsProof());
    expect([(await phone.client.me()).id, phone.count("/device/attestation")]).toEqual([id, 1]);
    expect(await phone.client.devices()).toMatchObject([{ bound: true, attested: true }]);
  });

  test("is refused if it was made for another phone", async () => {
    let evidence;
    const reusing = async (request) => (evidence ??= await make(request));
    await phoneWith(reusing).client.attest();
    await expect(phoneWith(reusing).client.logInAsGuest()).rejects.toMatchObject({ code: "invalid_attestation" });
  });
});
