import { randomBytes } from "node:crypto";
import { HOUR } from "#dist/base/clock.js";
import { attestingClient, IPhones, Play, sha256, verdictOn } from "../../support/attestation-formats.js";
import { attest } from "../../support/attested.js";
import { embedded } from "../../support/deployments.js";
import { inParallel, ok, outcome, tally } from "../../support/device.js";
import { newKey } from "../../support/dpop.js";
import { useServer } from "../../support/server.js";
import { slow } from "../../support/slow.js";
import { inNetwork } from "../../support/sms-traffic.js";

const play = new Play();
const app = attestingClient("app", { android: Play.APP });
const activity = (deviceActivityLevel) => ({ device: { recentDeviceActivity: { deviceActivityLevel } } });

const WRONG_VERDICTS = [
  ["another challenge", { request: { nonce: sha256("other").toString("base64url") } }, "not for this challenge"],
  ["no nonce", { request: { nonce: undefined } }, "not for this challenge"],
  ["an old token", { request: { timestampMillis: String(Date.now() - HOUR) } }, "10 minutes"],
  ["a token from the future", { request: { timestampMillis: String(Date.now() + HOUR) } }, "10 minutes"],
  ["no time", { request: { timestampMillis: undefined } }, "10 minutes"],
  ["a request by another package", { request: { requestPackageName: "com.example.other" } }, "android.package"],
  ["another app", { app: { packageName: "com.example.other" } }, "android.package"],
  ["a changed app", { app: { appRecognitionVerdict: "UNRECOGNIZED_VERSION" } }, "does not recognize"],
  [
    "another signer",
    { app: { certificateSha256Digest: [sha256("other").toString("base64url")] } },
    "android.fingerprints",
  ],
  ["no signer", { app: { certificateSha256Digest: undefined } }, "android.fingerprints"],
  ["basic integrity alone", { device: { deviceRecognitionVerdict: ["MEETS_BASIC_INTEGRITY"] } }, "device integrity"],
  ["no verdict on the phone", { device: { deviceRecognitionVerdict: undefined } }, "device integrity"],
  ["a text for a list", { device: { deviceRecognitionVerdict: "NOT_MEETS_DEVICE_INTEGRITY" } }, "cannot be read"],
  ["the highest activity", activity("LEVEL_4"), "too many tokens"],
];

describe("a classic token", () => {
  const server = useServer(embedded, {
    app,
    clients: [attestingClient("ios", new IPhones().settings)],
    playIntegrity: play.keys,
  });
  const verdictOnToken = (make, client) => verdictOn(server, "play-integrity", make, client);
  const token =
    (changes = {}, sealing = {}, maker = play) =>
    ({ clientDataHash }) => {
      const request = { nonce: `${clientDataHash.toString("base64url")}=`, ...changes.request };
      return maker.classic(maker.verdict(server.clock.now(), { ...changes, request }), sealing);
    };

  test("passes, with no call to Google", async () => {
    expect(await verdictOnToken(token(activity("LEVEL_3")))).toBe("passes");
    expect(server.outside.calls).toEqual([]);
  });

  slow(describe)("is refused", () => {
    test.each(WRONG_VERDICTS)("for %s", async (_, changes, cause) => {
      expect(await verdictOnToken(token(changes))).toContain(cause);
    });

    test.each([
      ["another decryption key", token({}, {}, new Play()), "cannot be decrypted"],
      ["another cipher", token({}, { enc: "A128GCM" }), "cannot be decrypted"],
      ["another signing key", token({}, { signingKey: newKey().privateKey }), "not signed"],
      [
        "HS256 under the public key",
        token({}, { alg: "HS256", signingKey: Buffer.from(play.keys.verificationKey, "base64") }),
        "not signed",
      ],
      ["a verdict that is no object", () => play.classic([]), "cannot be read"],
      ["a huge token", () => "a".repeat(20_000), "longer than"],
      ["other text", () => "<token>", "not an integrity token"],
      ["a list", () => ["a"], "must be text"],
      ["a standard token", () => play.standard({}), "playIntegrity.serviceAccount"],
    ])("for %s", async (_, make, cause) => {
      expect(await verdictOnToken(make)).toContain(cause);
    });

    test("by a client without android, and by a server without the setting", async () => {
      expect(await verdictOnToken(token(), "ios")).toContain("no attestation.android");
      await server.restart({ playIntegrity: undefined });
      expect(await verdictOnToken(token())).toContain("no playIntegrity");
    });
  });
});

slow(describe)("a standard token", () => {
  const server = useServer(embedded, (outside) => ({
    app,
    playIntegrity: { ...play.keys, ...play.serveOn(outside, server.clock.now), timeoutSeconds: 1 },
  }));
  const verdict = (changes) =>
    verdictOn(server, "play-integrity", ({ clientDataHash }) => {
      const request = { requestHash: clientDataHash.toString("base64url") };
      return play.standard(play.verdict(server.clock.now(), { request, ...changes }));
    });
  const signIns = () => server.outside.calls.filter((path) => path === "/play/token").length;

  test("is opened by Google, with one sign-in an hour", async () => {
    expect(await inParallel(3, () => verdict())).toEqual(["passes", "passes", "passes"]);
    expect(signIns()).toBe(1);
    await server.advance(3600);
    expect(await verdict()).toBe("passes");
    expect(signIns()).toBe(2);
  });

  test("passes although its provider was prepared hours ago", async () => {
    const timestampMillis = String(server.clock.now() - 5 * HOUR);
    const token = ({ clientDataHash }) => {
      const request = { requestHash: clientDataHash.toString("base64url"), timestampMillis };
      return play.standard(play.verdict(server.clock.now(), { request }));
    };
    expect(await verdictOn(server, "play-integrity", token)).toBe("passes");
  });

  test("has its verdict checked", async () => {
    expect(await verdict({ request: { requestHash: "other" } })).toContain("not for this challenge");
    expect(await verdict({ device: { deviceRecognitionVerdict: [] } })).toContain("device integrity");
  });

  test("is refused if Google does not know it", async () => {
    const unknown = () => randomBytes(300).toString("base64url");
    expect(await verdictOn(server, "play-integrity", unknown)).toContain("Google does not accept");
  });

  test("costs one network at most 20 calls a day that come to nothing", async () => {
    const callsToOpen = () => server.outside.calls.filter((path) => path.startsWith("/play/v1")).length;
    const phoneThatSays = (changes) => ({
      format: "play-integrity",
      attestFor(challenge, thumbprint) {
        const request = { requestHash: sha256(`${challenge}.${thumbprint}`).toString("base64url") };
        return play.standard(play.verdict(server.clock.now(), { request, ...changes }));
      },
    });
    const [sound, replayed] = [phoneThatSays({}), phoneThatSays({ request: { requestHash: "old" } })];
    const madeUp = { format: "play-integrity", attestFor: () => "made-up" };
    let hosts = 0;
    const send = (phone, network = 900) => attest(server.keyedDevice({ address: inNetwork(network, ++hosts) }), phone);

    await ok(send(sound));
    const rooted = phoneThatSays({ device: { deviceRecognitionVerdict: [] } });
    expect(outcome(await send(rooted))).toBe("400 invalid_attestation");
    server.outside.faults.set("/play/v1", (_, res) => res.sendStatus(503));
    expect(outcome(await send(sound))).toBe("502 attestation_unavailable");
    server.outside.faults.clear();
    const before = callsToOpen();
    const answers = await inParallel(24, () => send(hosts % 2 ? madeUp : replayed));
    expect(tally(answers)).toEqual({ "400 invalid_attestation": 20, "429 rate_limited": 4 });
    expect(callsToOpen() - before).toBe(20);
    await ok(send(sound, 901));
  });

  test.each([
    ["a used-up quota", (_, res) => res.status(429).json({ error: {} }), "quota is used up"],
    ["a missing permission", (_, res) => res.status(403).json({ error: {} }), "switch the Play Integrity API on"],
    ["an answer without a verdict", (_, res) => res.json({}), "with status 200"],
    ["a proxy's page", (_, res) => res.status(400).send("<html>"), "with status 400"],
    ["a cut connection", (req) => req.socket.destroy(), "could not be asked"],
  ])("gives a 502 on %s, and logs the cause", async (_, fault, logged) => {
    server.outside.faults.set("/play/v1", fault);
    expect(await verdict()).toBe("502 attestation_unavailable");
    expect(server.logs()).toContain(logged);
  });

  test("signs in again when Google drops the access token", async () => {
    play.accessTokens.clear();
    expect(await verdict()).toBe("502 attestation_unavailable");
    server.outside.faults.set("/play/token", (_, res) => res.status(400).json({ error: "invalid_grant" }));
    expect(await verdict()).toBe("502 attestation_unavailable");
    expect(server.logs()).toContain("gave no access token");
    server.outside.faults.clear();
    expect(await verdict()).toBe("passes");
  });
});
