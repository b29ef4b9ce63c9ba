// The figures in docs/attestation.md, with default settings. TEST_FIGURES=1 runs the whole day, and prints them.
import { attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { flood } from "../support/flood.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { inNetwork, report, SmsTraffic } from "../support/sms-traffic.js";

const HOURS = process.env.TEST_FIGURES ? 24 : 1;
/** What fades of 100 unredeemed codes in an hour. */
const PER_HOUR = 21;

slow(describe)("one real phone that attests new keys from ever new networks", () => {
  // Strangers get nothing, so each message is one that attestation has paid for.
  const server = useServer(embedded, { app: attestingClient("app"), sms: { budgets: { addressPerHour: 0 } } });

  test("gets few messages at once, and few in each hour after that", async () => {
    const traffic = new SmsTraffic(server);
    let networks = 0;
    async function pumpWithNewKey() {
      const device = await attestedDevice(server, { address: inNetwork(++networks) });
      for (let sent = 0; sent < 1000; sent++)
        if ((await traffic.ask(device, traffic.number())).status !== 200) return sent;
      throw new Error("One key got 1,000 messages.");
    }
    /** Until new keys bring nothing more. */
    async function pump() {
      for (let round = 0; round < 20; round++) if ((await flood(4, pumpWithNewKey)).includes(0)) return;
      throw new Error("New keys kept bringing messages.");
    }

    await pump();
    const atOnce = server.outside.messages.length;
    for (let hour = 1; hour <= HOURS; hour++) {
      await server.advance(3600);
      await pump();
    }
    const inAll = server.outside.messages.length;
    report(`${atOnce} at once, ${inAll} in ${HOURS} hours, with ${networks} keys`);
    expect(atOnce).toBe(100);
    expect(inAll).toBeLessThanOrEqual(100 + PER_HOUR * HOURS);
  }, 120_000);
});
