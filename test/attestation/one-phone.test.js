// The figures in docs/attestation.md, with default settings. TEST_FIGURES=1 runs the whole day, and prints them.
import { AndroidPhone } from "#dist/sandbox/stand-ins/android-phones.js";
import { issue } from "#dist/sandbox/stand-ins/certificates.js";
import { attestedDevice, attestingClient, EITHER_PLATFORM, iPhone, phones } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { flood } from "../support/flood.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { inNetwork, report, SmsTraffic } from "../support/sms-traffic.js";

const HOURS = process.env.TEST_FIGURES ? 24 : 1;
/** The part of the unredeemed codes that fades in an hour. */
const FADES = 0.029;

const [fromFactory, provisioned] = [phones.fromFactory(), phones.provisioned()];

/** Whoever has got a phone's attestation key out of it can put a new one below it. */
function below({ attestationKey }) {
  const extensions = [["1.3.6.1.4.1.11129.2.1.30", Buffer.of(0xa0)]];
  return new AndroidPhone(issue({ name: "TEE", isCa: true, extensions }, attestationKey));
}

slow(describe)("one real phone that attests new keys from ever new networks", () => {
  // Strangers get nothing, so each message is one that attestation has paid for.
  const server = useServer(embedded, {
    app: attestingClient("app", { attestation: EITHER_PLATFORM }),
    sms: { budgets: { addressPerHour: 0 } },
  });
  const traffic = new SmsTraffic(server);
  let networks = 0;
  const newDevice = (phone) => attestedDevice(server, { address: inNetwork(++networks), phone });

  beforeEach(async () => {
    await server.advance(9 * 86_400);
    server.outside.messages.length = 0;
  });

  async function pumpWithNewKey(phone) {
    const device = await newDevice(phone);
    for (let sent = 0; sent < 1000; sent++)
      if ((await traffic.ask(device, traffic.number())).status !== 200) return sent;
    throw new Error("One key got 1,000 messages.");
  }

  /** Until new keys bring nothing more. Gives the messages so far. */
  async function pump(phoneFor) {
    for (let round = 0; round < 20; round++)
      if ((await flood(2, () => pumpWithNewKey(phoneFor()))).includes(0)) return server.outside.messages.length;
    throw new Error("New keys kept bringing messages.");
  }

  test.each([
    ["an iPhone", iPhone, 50],
    ["an Android phone with a factory's key", fromFactory, 10],
  ])(
    "%s gets few messages, and other phones are still served",
    async (_title, phone, most) => {
      const atOnce = await pump(() => phone);
      let inAll = atOnce;
      for (let hour = 1; hour <= HOURS; hour++) {
        await server.advance(3600);
        inAll = await pump(() => phone);
      }
      report(`${atOnce} at once, ${inAll} in ${HOURS} hours`);
      expect(atOnce).toBe(most);
      expect(inAll).toBeLessThanOrEqual(most * (1 + FADES * HOURS));
      for (const other of [iPhone, phones.fromFactory(), phones.provisioned()].filter((it) => it !== phone))
        expect(await traffic.logsIn(await newDevice(other), traffic.number())).toBe(true);
    },
    120_000,
  );

  test.each([
    ["a factory's", fromFactory, 10],
    ["a provisioned", provisioned, 5],
  ])("%s key that has leaked gets no more by posing as many phones", async (_title, phone, most) => {
    expect(await pump(() => below(phone))).toBe(most);
  });

  test("real users of one format are all served, though some of them enter no code", async () => {
    for (let minute = 0; minute < 3; minute++) {
      const asked = await flood(HOURS > 1 ? 50 : 20, async () => {
        const person = [await newDevice(iPhone), traffic.number()];
        expect((await traffic.ask(...person)).status).toBe(200);
        return person;
      });
      await server.advance(60);
      for (const person of asked.filter((_, nth) => nth % 3 > 0)) await traffic.redeem(...person);
    }
  }, 120_000);
});
