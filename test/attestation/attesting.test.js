import { AndroidPhones } from "#dist/sandbox/stand-ins/android-phones.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { attest, attestationOf, attestedDevice, attestingClient, phones } from "../support/attested.js";
import { describeWith, embedded, networked, onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, newNumber, ok, outcome, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { inNetwork } from "../support/sms-traffic.js";

const [HOUR, DAY] = [3600, 86_400];
const STRICT = { required: true };
const [SERVED, REFUSED] = ["200", "403 attestation_required"];

/** Under `required`, this tells whether the device counts as attested. */
const asksForCode = async (device) => outcome(await device.post("/code/sms", { mobile: newNumber() }));

onEachDeployment("an attestation", (place) => {
  const server = useServer(place, {
    app: attestingClient("app", STRICT),
    clients: [ADMIN, attestingClient("other", STRICT), appClient("plain", { dpop: "optional" })],
  });
  const send = (device, claim) => device.postJson("/device/attestation", claim);

  test("holds for one key of one client, for 30 days", async () => {
    const device = server.keyedDevice();
    const { id, key } = device;
    expect(await ok(attest(device))).toEqual({ expires_in: 30 * DAY });
    const others = [server.device({ id }), server.keyedDevice({ id }), server.keyedDevice({ key, client: "other" })];
    expect(await Promise.all(others.map(asksForCode))).toEqual([REFUSED, REFUSED, REFUSED]);
    await server.advance(30 * DAY - 60);
    expect(await asksForCode(device)).toBe(SERVED);
    await server.advance(60);
    expect(await asksForCode(device)).toBe(REFUSED);
  });

  test("shows in the user's list of devices, for as long as it holds", async () => {
    const [phone, tablet] = [server.keyedDevice(), server.keyedDevice()];
    await ok(attest(phone));
    const { id, username } = await phone.signUp();
    await ok(tablet.passwordLogin(username));
    const marks = async () => {
      const { devices } = await ok(asAdmin(server, `get /admin/users/${id}/devices`));
      return Object.fromEntries(devices.map(({ deviceId, attested }) => [deviceId, attested]));
    };
    expect(await marks()).toEqual({ [phone.id]: true, [tablet.id]: false });
    await server.advance(30 * DAY);
    const tokens = await ok(phone.passwordLogin(username));
    expect((await ok(phone.bearer("get", "/user/devices", tokens))).devices).toMatchObject([
      { bound: true, attested: false },
    ]);
  });

  test("needs a proof, and a client with the setting", async () => {
    const device = server.keyedDevice();
    const claim = await attestationOf(device);
    expect(outcome(await send(server.device({ id: device.id }), claim))).toBe("400 invalid_dpop_proof");
    expect(outcome(await send(server.keyedDevice({ client: "plain" }), claim))).toBe("400 unauthorized_client");
    for (const fault of [{ attestation: undefined }, { challenge: undefined }, { format: "windows" }])
      expect(outcome(await send(device, { ...claim, ...fault }))).toBe("400 invalid_request");
    await ok(send(device, claim));
  });

  test("is no good for another key, and a failed try spends its challenge", async () => {
    const device = server.keyedDevice();
    const [claim, thief] = [await attestationOf(device), server.keyedDevice({ id: device.id })];
    expect(outcome(await send(thief, claim))).toBe("400 invalid_attestation");
    expect(outcome(await send(device, claim))).toBe("400 invalid_challenge");
    expect([await asksForCode(thief), await asksForCode(device)]).toEqual([REFUSED, REFUSED]);
  });

  test("passes once, when it is sent many times at once", async () => {
    const device = server.keyedDevice();
    const claim = await attestationOf(device);
    expect(tally(await inParallel(5, () => send(device, claim)))).toEqual({ 200: 1, "400 invalid_challenge": 4 });
  });
});

slow(describeWith("stores"))("once Redis has been emptied", () => {
  const server = useServer(networked, { app: attestingClient("app", STRICT) });

  test("a key stays attested", async () => {
    const device = await attestedDevice(server);
    await server.place.flush();
    expect(await asksForCode(device)).toBe(SERVED);
  });
});

slow(describe)("when the operator changes a client", () => {
  const server = useServer(embedded, { clients: [ADMIN] });
  const { android, roots } = phones.settings;
  const [otherSigner, otherRoots] = ["ab".repeat(32), new AndroidPhones().settings.roots];
  const create = (id) => ok(asAdmin(server, "post /admin/clients", attestingClient(id, STRICT)));

  test.each([
    ["a further root", SERVED, { roots: [...otherRoots, ...roots] }],
    ["a further signer", SERVED, { android: { ...android, fingerprints: [otherSigner, ...android.fingerprints] } }],
    ["an app for iOS", SERVED, { apple: { appIds: ["A1B2C3D4E5.com.example.app"] } }],
    ["another root", REFUSED, { roots: otherRoots }],
    ["another root for Android", REFUSED, { android: { ...android, roots: otherRoots } }],
    ["the vendors' roots", REFUSED, { roots: undefined }],
    ["another signer", REFUSED, { android: { ...android, fingerprints: [otherSigner] } }],
    ["another package", REFUSED, { android: { ...android, package: "com.example.other" } }],
  ])("to %s, an attested key gets %s", async (_title, expected, change) => {
    const client = newName("client");
    await create(client);
    const device = await attestedDevice(server, { client });
    const attestation = { ...phones.settings, ...STRICT, ...change };
    await ok(asAdmin(server, `patch /admin/clients/${client}`, { attestation }));
    expect(await asksForCode(device)).toBe(expected);
  });

  test("a new client of the same id inherits no attestation", async () => {
    await create("again");
    const device = await attestedDevice(server, { client: "again" });
    await ok(asAdmin(server, "delete /admin/clients/again"));
    await server.advance(1);
    await create("again");
    expect(await asksForCode(device)).toBe(REFUSED);
  });
});

slow(describe)("the limits on attesting", () => {
  const server = useServer(embedded, {
    app: attestingClient("app", STRICT),
    limits: { attestation: { addressPerHour: 3, totalPerDay: 4 } },
  });
  beforeEach(() => server.advance(DAY));
  const lifeFrom = async (address, key) => (await ok(attest(server.keyedDevice({ address, key })))).expires_in;

  test("count an address's failed tries too", async () => {
    const [device, forger] = [server.keyedDevice(), new AndroidPhones().fromFactory()];
    for (let nth = 0; nth < 3; nth++) expect(outcome(await attest(device, forger))).toBe("400 invalid_attestation");
    expect(outcome(await attest(device))).toBe("429 rate_limited");
  });

  test("allow a phone that can be told apart 20 keys a day", async () => {
    const phone = phones.provisioned();
    const answers = await inParallel(21, () => attest(server.keyedDevice(), phone));
    expect(tally(answers)).toEqual({ 200: 20, "429 rate_limited": 1 });
  });

  test("give an hour once a network's share or the total is used, and so refuse nobody", async () => {
    const early = await attestedDevice(server, { address: inNetwork(1) });
    const lives = [];
    for (const network of [1, 2, 3, 4, 5]) lives.push(await lifeFrom(inNetwork(network, 2)));
    expect(lives).toEqual([HOUR, 30 * DAY, 30 * DAY, 30 * DAY, HOUR]);
    expect(await lifeFrom(inNetwork(6), early.key)).toBeGreaterThan(29 * DAY);

    const late = await attestedDevice(server);
    expect(await asksForCode(late)).toBe(SERVED);
    await server.advance(HOUR);
    expect([await asksForCode(late), await asksForCode(early)]).toEqual([REFUSED, SERVED]);
  });
});

slow(describe)("the sandbox's secure hardware", () => {
  const demo = { client: "demo", secret: "demo-secret" };
  const server = useServer(embedded, { app: attestingClient("app") }, { sandbox: true });

  async function attestThere({ client, secret }) {
    const device = server.keyedDevice({ client });
    const post = (path, body) => device.postJson(path, body).auth(client, secret);
    const { challenge } = await ok(post("/code/challenge"));
    const made = await ok(post("/sandbox/attestation", { challenge, thumbprint: device.key.thumbprint }));
    return { post, answer: await post("/device/attestation", { challenge, ...made }) };
  }

  test("lets the demo client log in with no image code", async () => {
    const { post } = await attestThere(demo);
    await ok(post("/authentication/form", { username: "demo", password: "demo-password" }));
  });

  test("is what the client demo-attested requires", async () => {
    const strict = { ...demo, client: "demo-attested" };
    const bare = server.keyedDevice(strict).postJson("/authentication/guest").auth(strict.client, strict.secret);
    expect(outcome(await bare)).toBe("403 attestation_required");
    await ok((await attestThere(strict)).post("/authentication/guest"));
  });

  test("is trusted by no other client", async () => {
    const { answer } = await attestThere({ client: "app", secret: appClient("app").secret });
    expect(outcome(answer)).toBe("400 invalid_attestation");
  });
});
