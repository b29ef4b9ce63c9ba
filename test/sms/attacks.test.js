// The table in docs/sms.md, with default settings on two nodes. TEST_FIGURES=1 prints what each row measured.
import { attestedDevice, attestingClient } from "../support/attested.js";
import { onEachDeployment } from "../support/deployments.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import {
  Crowd,
  FOREIGN,
  fromEachInTurn,
  fromNetworks,
  fromOneIpv6Site,
  inNetwork,
  REGIONS,
  report,
  SmsTraffic,
} from "../support/sms-traffic.js";

const LIMIT_MS = 300_000;

const settings = { app: attestingClient("app"), sms: { regions: REGIONS } };

onEachDeployment("SMS under attack", (place) => {
  slow(describe)("in 50 minutes", () => {
    const server = useServer(place, settings, { checkAnswers: false });
    let urls;
    let traffic;
    beforeAll(async () => {
      urls = [server.url, (await server.startNode()).url];
      traffic = new SmsTraffic(server, urls);
    });
    beforeEach(async () => {
      await server.advance(2 * 86_400);
      server.outside.messages.length = 0;
    });

    test.each([
      ["200 unrelated networks", { from: fromNetworks(200) }, 300, ["CN"]],
      ["one IPv6 /48", { from: fromOneIpv6Site }, 100, ["CN"]],
      ["200 networks to five foreign regions", { from: fromNetworks(200), regions: FOREIGN }, 400, REGIONS],
      ["10,000 networks", { from: fromEachInTurn(10_000) }, 1000, []],
    ])(
      "10,000 requests from %s send few messages, and users are still served",
      async (_title, script, most, openRegions) => {
        const owners = [];
        for (const region of script.regions ?? ["CN"]) {
          const owner = { id: traffic.device().id, mobile: traffic.number(region) };
          expect(await traffic.logsIn(traffic.device(undefined, owner.id), owner.mobile)).toBe(true);
          owners.push(owner);
        }

        let sent = 0;
        const served = [];
        for (let minute = 1; minute <= 50; minute++) {
          sent += await traffic.script(200, script);
          if (minute % 10 === 0) {
            // The owners' phones are on the script's own networks.
            for (const { id, mobile } of owners)
              served.push(await traffic.logsIn(traffic.device(script.from(traffic), id), mobile));
            for (const region of openRegions) served.push(await traffic.newcomerLogsIn(region));
            // Where no stranger gets through, a new user on an attested phone still does.
            if (openRegions.length === 0) {
              const attested = await attestedDevice(server, { address: script.from(traffic) });
              served.push(await traffic.logsIn(attested, traffic.number()));
            }
          }
          await server.advance(60);
        }
        report(sent);
        expect(sent).toBeLessThanOrEqual(most);
        expect(served).not.toContain(false);
      },
      LIMIT_MS,
    );

    test(
      "with no attack, 99% of a new deployment's 3,000 first sign-ups in an hour are served",
      async () => {
        // Half of them are crowded into a few carriers' networks.
        const crowd = new Crowd(traffic, (nth) => (nth % 2 ? inNetwork(nth) : inNetwork(2000 + (nth >> 8), nth & 255)));
        for (let minute = 0; minute < 60; minute++) {
          await crowd.minute(50);
          await server.advance(60);
        }
        report(crowd.served);
        expect(crowd.asked).toBe(3000);
        expect(crowd.served).toBeGreaterThanOrEqual(2970);
      },
      LIMIT_MS,
    );
  });
});
