import { once } from "node:events";
import { connect } from "node:net";
import { eventually } from "../../scripts/lib/processes.js";
import { newNumber, ok, outcome, rawRequest } from "../support/device.js";
import { startFleet } from "../support/fleet.js";
import { useVerifiers } from "../support/verifier.js";

describe("a real server process", () => {
  const place = {};
  const verifierWith = useVerifiers(place);
  let fleet;
  beforeAll(async () => {
    fleet = await startFleet({}, { limits: { requestSeconds: 1 } });
    Object.assign(place, { issuer: fleet.issuer, url: fleet.url });
  });
  afterAll(() => fleet.stop());

  test("has the same keys as one that started at the same moment", async () => {
    const [first, second] = await Promise.all(
      fleet.nodes.map(({ url }) => ok(fleet.device({ url }).get("/.well-known/jwks.json"))),
    );
    expect([first.keys.length, first]).toEqual([2, second]);
  });

  test.each([
    ["nothing", ""],
    ["half of its headers", "POST /oauth/token HTTP/1.1\r\nHost: x\r\n"],
    ["half of its body", "POST /oauth/token HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\ngrant_type="],
  ])("cuts off a caller who sends %s, and leaves a stream alone", async (_title, text) => {
    const errors = [];
    await verifierWith({ onError: (error) => errors.push(error) }).caughtUp();
    const socket = connect(new URL(fleet.url).port, "127.0.0.1")
      .on("error", () => {})
      .resume();
    socket.write(text);
    await once(socket, "close");
    expect(errors).toEqual([]);
  });

  test("finishes the requests under way when it is told to stop, and takes no new ones", async () => {
    await verifierWith().caughtUp();
    const arrived = new Promise((resolve) => fleet.outside.faults.set("/webhook", (_req, _res, next) => resolve(next)));
    const underWay = fleet.device().fetch("/code/sms", { mobile: newNumber() });
    const release = await arrived;
    const exited = fleet.nodes[0].stop();
    await eventually(
      () =>
        rawRequest(`${fleet.url}/healthz`, { agent: false }).then(
          () => false,
          () => true,
        ),
      "the port to close",
    );
    release();
    expect([outcome(await underWay), await exited]).toEqual(["200", 0]);
  });
});
