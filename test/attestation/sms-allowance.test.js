import { ADMIN, asAdmin } from "../support/admin.js";
import { attestedDevice, attestingClient, phones } from "../support/attested.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { inParallel, newNumber, ok, outcome, tally } from "../support/device.js";
import { historyOf } from "../support/messages.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { inNetwork } from "../support/sms-traffic.js";

const DAY = 86_400;
const LIMITED = "429 rate_limited";

const ask = (device, mobile = newNumber()) => device.post("/code/sms", { mobile });

onEachDeployment("while strangers get no code", (place) => {
  const server = useServer(place, {
    app: attestingClient("app"),
    clients: [ADMIN],
    sms: { watch: { alertAt: 1, ceiling: 1 }, budgets: { attestedPerDay: 2, attestedUnredeemed: 11 } },
  });
  let networks = 0;
  const attested = (options) => attestedDevice(server, { address: inNetwork(++networks), ...options });
  const locks = async () => (await ok(asAdmin(server, "get /admin/locks?to=13800138000"))).locks;

  beforeEach(async () => {
    await server.advance(2 * DAY);
    // Enough for an alert that one login does not end.
    const answers = await inParallel(14, () =>
      server.device({ address: inNetwork(++networks) }).fetch("/code/sms", { mobile: newNumber() }),
    );
    expect(tally(answers)).toEqual({ 200: 2, [LIMITED]: 12 });
  });

  test("an attested key gets attestedPerDay, redeemed or not, and the history says so", async () => {
    const [device, first, last] = [await attested(), newNumber(), newNumber()];
    await device.smsLogin(first);
    await ok(ask(device));
    device.address = inNetwork(++networks);
    expect(outcome(await ask(device, last))).toBe(LIMITED);
    expect(await historyOf(server, first)).toMatchObject([{ attested: true, onAllowance: true, redeemed: true }]);
    const [refusal] = await historyOf(server, last);
    expect([refusal.reason, refusal.attested, refusal.onAllowance]).toEqual(["ceiling", true, undefined]);
    const { text } = await asAdmin(server, "get /metrics");
    expect(text).toContain('menshen_attested_allowance_total{use="sms",result="granted"} 2');
    expect(text).toContain('menshen_attested_allowance_total{use="sms",result="device"} 1');
    expect(text).toContain('menshen_attestations_total{format="android-key",result="success"} 1');
  });

  slow(test)("an attested user's login earns credit for their network, as anyone's does", async () => {
    const device = await attested();
    await device.smsLogin();
    expect(outcome(await ask(server.device({ address: inNetwork(++networks) })))).toBe(LIMITED);
    await ok(ask(server.device({ address: device.address })));
  });

  slow(test)("a phone's keys share one allowance, and so do a network's", async () => {
    const [phone, address] = [phones.provisioned(), inNetwork(++networks)];
    for (const alike of [{ phone }, { address }])
      expect(tally(await inParallel(4, async () => ask(await attested(alike))))).toEqual({ 200: 2, [LIMITED]: 2 });
  });

  slow(test)("a request that is refused or fails costs no allowance", async () => {
    const [device, mobile] = [await attested(), newNumber()];
    await ok(ask(device, mobile));
    for (let nth = 0; nth < 2; nth++) expect(outcome(await ask(device, mobile))).toBe(LIMITED);
    server.outside.faults.set("/webhook", (_req, res) => res.sendStatus(503));
    expect(outcome(await ask(device))).toBe("502 sms_unavailable");
    server.outside.faults.clear();
    await ok(ask(device));
  });

  slow(test)("all attested devices hold attestedUnredeemed codes, and a redemption makes room", async () => {
    const typist = await attested();
    const proof = await typist.smsProof();
    expect(await locks()).not.toContainEqual(expect.objectContaining({ name: "attestedUnredeemed" }));
    expect(tally(await inParallel(12, async () => ask(await attested())))).toEqual({ 200: 10, [LIMITED]: 2 });
    const lock = { name: "attestedUnredeemed", appliesTo: "attestedDevices", shared: true, until: expect.any(String) };
    expect(await locks()).toContainEqual(lock);
    await ok(typist.post("/authentication/mobile", proof));
    await ok(ask(await attested()));
  });
});

slow(describe)("an attested device", () => {
  const server = useServer(embedded, {
    app: attestingClient("app"),
    codes: { sms: { resendSeconds: 0 } },
    sms: {
      watch: { alertAt: 2, challenge: true },
      budgets: { attestedPerDay: 2, numberPerHour: 1, addressPerHour: 1, prefixPerHour: 1, totalPerDay: 5 },
    },
  });
  beforeEach(() => server.advance(2 * DAY));
  const refusalOf = async (pending) => (await pending).body.error_description;

  test("is served at an address and on a prefix that a script has used up", async () => {
    const script = server.device();
    await ok(ask(script, "+8613900000001"));
    expect(await refusalOf(ask(script))).toContain("addressPerHour");
    expect(await refusalOf(ask(server.device(), "+8613900000002"))).toContain("prefixPerHour");
    await ok(ask(await attestedDevice(server, { address: script.address }), "+8613900000002"));
  });

  test("is held to the regions, the number's budget and the strangers' part of the day's", async () => {
    const [device, mobile] = [await attestedDevice(server), newNumber()];
    expect(outcome(await ask(device, "+447400123456"))).toBe("400 region_not_allowed");
    await ok(ask(device, mobile));
    expect(await refusalOf(ask(device, mobile))).toContain("numberPerHour");
    for (let nth = 0; nth < 3; nth++) await ok(ask(await attestedDevice(server)));
    expect(await refusalOf(ask(device))).toContain("totalPerDay");
  });

  test("is an ordinary stranger past its allowance", async () => {
    const device = await attestedDevice(server);
    for (let nth = 0; nth < 3; nth++) await ok(ask(device));
    expect(await refusalOf(ask(device))).toContain("addressPerHour");
  });

  test("skips the challenge that an alert brings", async () => {
    for (let nth = 0; nth < 2; nth++) await ok(ask(server.device()));
    expect(outcome(await ask(server.keyedDevice()))).toBe("400 image_code_required");
    await ok(ask(await attestedDevice(server)));
  });
});
