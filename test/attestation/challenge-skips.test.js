import { attestedDevice, attestingClient, phones } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { inParallel, newName, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { inNetwork } from "../support/sms-traffic.js";

const [WRONG, CHALLENGED] = ["401 invalid_credentials", "400 image_code_required"];

const guess = (device) => device.passwordLogin(newName(), "a wrong password");
const signUp = (device, username = newName()) => device.post("/user/regist", { username, password: PASSWORD });

describe("an attested device", () => {
  const server = useServer(embedded, ({ url }) => ({
    captcha: { type: "turnstile", siteKey: "site", secret: "secret", baseUrl: `${url}/turnstile` },
    app: attestingClient("app", { imageCode: "always" }),
    clients: [attestingClient("captcha", { imageCode: "always", challenge: "captcha" }), appClient("plain")],
  }));

  test.each([
    ["app", CHALLENGED],
    ["captcha", "400 captcha_required"],
  ])("of the client %s signs up and logs in where another gets %s", async (client, refusal) => {
    const [attested, other] = [await attestedDevice(server, { client }), server.keyedDevice({ client })];
    const { username } = await attested.signUp();
    await ok(attested.passwordLogin(username));
    expect([await signUp(other), await other.passwordLogin(username)].map(outcome)).toEqual([refusal, refusal]);
  });

  slow(test)("has ten wrong passwords a day, which right ones neither use nor renew", async () => {
    const { username } = await server.device({ client: "plain" }).signUp();
    const device = await attestedDevice(server);
    expect(tally(await inParallel(6, () => guess(device)))).toEqual({ [WRONG]: 6 });
    for (let nth = 0; nth < 5; nth++) await ok(device.passwordLogin(username));
    expect(tally(await inParallel(6, () => guess(device)))).toEqual({ [WRONG]: 4, [CHALLENGED]: 2 });
    await ok(device.passwordLogin(username, PASSWORD, { imageCode: await device.imageCode() }));
    await server.advance(86_400);
    await ok(device.passwordLogin(username));
  });

  slow(test)("has five sign-ups a day over all its phone's keys, and a taken name costs one", async () => {
    const phone = phones.provisioned();
    const [first, second] = await inParallel(2, () => attestedDevice(server, { phone }));
    const { username } = await first.signUp();
    for (let nth = 0; nth < 3; nth++) expect(outcome(await signUp(first, username))).toBe("409 username_taken");
    expect([await signUp(second), await signUp(second)].map(outcome)).toEqual(["200", CHALLENGED]);
  });
});

slow(describe)("a phone that cannot be told apart, with a new key for each guess,", () => {
  const server = useServer(embedded, {
    app: attestingClient("app", { imageCode: "always" }),
    limits: { attestation: { skipsPerHour: 11 } },
  });
  const guessFrom = async (address) => guess(await attestedDevice(server, { address }));

  test("gets a tenth of skipsPerHour in one network, and the rest in all others", async () => {
    expect(tally(await inParallel(4, (nth) => guessFrom(inNetwork(0, nth + 1))))).toEqual({
      [WRONG]: 2,
      [CHALLENGED]: 2,
    });
    expect(tally(await inParallel(11, (nth) => guessFrom(inNetwork(nth + 1))))).toEqual({
      [WRONG]: 9,
      [CHALLENGED]: 2,
    });
  });
});
