import { fetchTransport } from "menshen/client";
import { IPhones, Play } from "../support/attestation-formats.js";
import { embedded } from "../support/deployments.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone } from "./phone.js";

slow(describe)("a phone that can attest", () => {
  const [iPhones, play] = [new IPhones(), new Play()];
  const challenging = (id, attestation) => appClient(id, { dpop: "optional", imageCode: "always", attestation });
  const server = useServer(embedded, {
    app: challenging("app", iPhones.settings),
    clients: [challenging("play", { android: Play.APP }), appClient("plain")],
    playIntegrity: play.keys,
  });

  function newIPhone() {
    const iPhone = { asked: 0 };
    async function attest({ clientDataHash }) {
      iPhone.asked++;
      if (iPhone.fault) throw iPhone.fault;
      return { format: "apple", attestation: iPhones.attest(clientDataHash) };
    }
    return Object.assign(iPhone, newPhone(server, { attest }));
  }
  const someAccount = async () => (await newPhone(server, { clientId: "plain" }).signedUp()).account;

  test("logs in by password with no picture, by App Attest", async () => {
    const { client } = newIPhone();
    await client.logInWithPassword(await someAccount());
    expect((await client.devices()).find((device) => device.current)).toMatchObject({ attested: true });
  });

  test("signs up with no picture, by Play Integrity", async () => {
    const attest = async ({ requestHash }) => ({
      format: "play-integrity",
      attestation: await play.classic(play.verdict(server.clock.now(), { request: { nonce: requestHash } })),
    });
    const { client } = await newPhone(server, { clientId: "play", attest }).signedUp();
    expect(await client.devices()).toMatchObject([{ attested: true }]);
  });

  test("ends as the later of two logins, though the first had to attest", async () => {
    const [{ client, stored }, account] = [newIPhone(), await someAccount()];
    const proof = await newPhone(server, { clientId: "plain", stored }).smsProof();
    await Promise.all([client.logInWithPassword(account), client.logInWithSms(proof)]);
    expect((await client.me()).username).not.toBe(account.username);
  });

  test.each([
    ["a portal", { status: 200, body: "<html>" }],
    ["an outage", { status: 503, body: '{"error":"temporarily_unavailable"}' }],
  ])("tries again after %s", async (_, answer) => {
    const iPhone = newIPhone();
    const phone = iPhone.relaunch();
    phone.network = async () => answer;
    await expect(phone.smsProof()).rejects.toMatchObject({ status: answer.status });
    phone.network = fetchTransport;
    await phone.smsProof();
    expect(iPhone.asked).toBe(1);
  });

  test("attests anew when it meets a challenge, since the server may have forgotten", async () => {
    const [iPhone, account] = [newIPhone(), await someAccount()];
    await iPhone.client.attest();
    await server.advance(31 * 86_400);
    iPhone.fault = new Error("App Attest is down");
    await expect(iPhone.relaunch().client.logInWithPassword(account)).rejects.toMatchObject({
      code: "image_code_required",
    });
    iPhone.fault = undefined;
    await iPhone.relaunch().client.logInWithPassword(account);
    expect(iPhone.asked).toBe(3);
  });

  test("attests at most once in a launch for an allowance that is used up", async () => {
    const iPhone = newIPhone();
    const { client } = iPhone.relaunch();
    await iPhone.client.attest();
    const codes = [];
    for (let n = 0; n < 13; n++) {
      await client.logInWithPassword({ username: `nobody${n}`, password: "wrong" }).catch((it) => codes.push(it.code));
    }
    expect([codes.at(-1), iPhone.asked]).toEqual(["image_code_required", 2]);
  });
});
