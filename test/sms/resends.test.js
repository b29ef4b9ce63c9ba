import { EventEmitter, once } from "node:events";
import { createLog } from "#dist/base/log.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { serve } from "#dist/server/serve.js";
import { describeWith, networked, onEachDeployment } from "../support/deployments.js";
import { inParallel, newNumber, ok, outcome, tally } from "../support/device.js";
import { testConfig, useServer } from "../support/server.js";

const WRONG = "1234567";
const REFUSED = "400 invalid_sms_code";

/** One device and number for each test. */
function usePhone(server) {
  const phone = {
    on: (url) => server.device({ id: phone.id, url }),
    ask: (url) => phone.on(url).post("/code/sms", { mobile: phone.mobile }),
    type: (smsCode, url) => phone.on(url).post("/authentication/mobile", { mobile: phone.mobile, smsCode }),
    code: async (url) => (await phone.on(url).smsProof(phone.mobile)).smsCode,
    /** The sender fails, once `meanwhile` has run. */
    failNextSend: (meanwhile) =>
      server.outside.faults.set("/webhook", async (_req, res) => {
        server.outside.faults.clear();
        await meanwhile?.();
        res.sendStatus(503);
      }),
  };
  beforeEach(() => Object.assign(phone, { id: server.device().id, mobile: newNumber() }));
  return phone;
}

onEachDeployment("a resend", (place) => {
  const server = useServer(place, { codes: { sms: { resendSeconds: 0 } } });
  const phone = usePhone(server);
  let second;

  async function twoCodes() {
    const first = await phone.code();
    await server.advance(245);
    return [first, await phone.code()];
  }

  beforeAll(async () => {
    second = await server.startNode();
  });

  test.each([0, 1])("at 245 s leaves two good codes, and code %i spends both", async (index) => {
    const codes = await twoCodes();
    expect(outcome(await phone.type(codes[index]))).toBe("200");
    expect(outcome(await phone.type(codes[1 - index]))).toBe(REFUSED);
    await server.advance(60);
    expect(outcome(await phone.type(codes[1]))).toBe(REFUSED);
  });

  test("gives one login when both codes are typed at once on two nodes", async () => {
    const codes = await twoCodes();
    const answers = await inParallel(4, (index) => phone.type(codes[index % 2], index < 2 ? second.url : undefined));
    expect(tally(answers)).toEqual({ 200: 1, [REFUSED]: 3 });
  });

  test("leaves each code its own life, however many follow", async () => {
    const codes = await twoCodes();
    await server.advance(245);
    await phone.code();
    expect(outcome(await phone.type(codes[0]))).toBe(REFUSED);
    expect(outcome(await phone.type(codes[1]))).toBe("200");
  });

  test("shares the tries, also after the first code has expired", async () => {
    const first = await phone.code();
    await inParallel(3, () => phone.type(WRONG));
    await server.advance(245);
    const next = await phone.code();
    await phone.type(WRONG);
    await server.advance(240);
    await phone.type(first.padStart(8, "1"));
    expect((await phone.type(next)).body.error_description).toMatch(/tried too often/);
  });

  test("that fails leaves the first code good, all the while", async () => {
    const first = await phone.code();
    await server.advance(245);
    phone.failNextSend();
    expect(outcome(await phone.ask())).toBe("502 sms_unavailable");

    let during;
    phone.failNextSend(async () => {
      during = await phone.type(first, second.url);
    });
    await phone.ask();
    expect([during, await phone.type(first)].map(outcome)).toEqual(["200", REFUSED]);
  });

  test("that arrives is not taken back by the failure of the send before it", async () => {
    let code;
    phone.failNextSend(async () => {
      code = await phone.code(second.url);
    });
    expect(outcome(await phone.ask())).toBe("502 sms_unavailable");
    expect(outcome(await phone.type(code))).toBe("200");
  });

  test.each([0, 245])("on two nodes at once, %i s in, sends one code", async (seconds) => {
    if (seconds) await phone.code();
    await server.advance(seconds);
    await inParallel(4, (index) => ok(phone.ask(index % 2 ? second.url : undefined)));
    const codes = new Set(server.outside.messages.slice(-4).map(({ code }) => code));
    expect(codes.size).toBe(1);
    expect(outcome(await phone.type([...codes][0]))).toBe("200");
  });

  test("to a stranger's device leaves the owner's code and tries alone", async () => {
    const [code, stranger] = [await phone.code(), server.device()];
    await server.advance(245);
    await stranger.smsProof(phone.mobile);
    await inParallel(6, () => stranger.post("/authentication/mobile", { mobile: phone.mobile, smsCode: WRONG }));
    expect(outcome(await phone.type(code))).toBe("200");
  });

  test.each([
    ["good", "", 0, "200"],
    ["good after a resend", "", 100, "200"],
    ["good after a late resend", "", 245, "200"],
    ["spent", "spent:", 0, REFUSED],
  ])("finds a code in the first release's form %s", async (_title, mark, resendAfter, expected) => {
    const key = `code:sms:${phone.id}:${server.vault.digest("login", phone.mobile)}`;
    const value = { code: "024680", counters: [], triesKey: `limit:sms-tries:${phone.id}` };
    const sealed = server.vault.seal(JSON.stringify({ value, expiresAt: server.clock.now() + 300_000 }), key);
    await server.stores.expiring.set(key, mark + sealed, 300_000);
    await server.advance(resendAfter);
    if (resendAfter) await phone.code();
    expect([await phone.type("024680"), await phone.type("024680")].map(outcome)).toEqual([expected, REFUSED]);
  });
});

onEachDeployment("a guess during a failing send", (place) => {
  const server = useServer(place);
  const phone = usePhone(server);
  let second;

  beforeAll(async () => {
    second = await server.startNode();
  });

  test.each([100, 245])("costs the budget of a resend at %i s, while an earlier guess does not", async (seconds) => {
    await phone.code();
    await phone.type(WRONG);
    await server.advance(seconds);
    phone.failNextSend();
    expect(outcome(await phone.ask())).toBe("502 sms_unavailable");
    phone.failNextSend(() => phone.type(WRONG, second.url));
    expect([await phone.ask(), await phone.ask()].map(outcome)).toEqual(["502 sms_unavailable", "429 rate_limited"]);
  });

  test("is not compared if it stalls until the budget has been given back", async () => {
    const { expiring } = second.instance.foundation.stores;
    const { increment } = expiring;
    const gate = new EventEmitter();
    let guess;
    const stall = (stalled) => {
      expiring.increment = async (key, ...rest) => {
        if (key.includes("sms-tries")) {
          stalled();
          await once(gate, "open");
        }
        return increment(key, ...rest);
      };
      guess = phone.type(WRONG, second.url).then((answer) => answer);
    };
    phone.failNextSend(() => new Promise(stall));
    expect(outcome(await phone.ask())).toBe("502 sms_unavailable");
    expiring.increment = increment;
    gate.emit("open");
    expect((await guess).body.error_description).toMatch(/none was sent/);
    expect(outcome(await phone.ask())).toBe("200");
  });

  test("cannot be ruled out when the store fails at the withdrawal, so the budget stays used", async () => {
    const { expiring } = server.stores;
    const { count } = expiring;
    phone.failNextSend(() => {
      expiring.count = () => Promise.reject(new Error("no answer"));
    });
    await phone.ask();
    expiring.count = count;
    expect(outcome(await phone.ask())).toBe("429 rate_limited");
  });
});

describeWith("stores")("an SMS code on nodes whose clocks differ", () => {
  const server = useServer(networked);
  const phone = usePhone(server);

  test.each([600, -600])("has its life and no more, with one node off by %i s", async (seconds) => {
    const config = parseConfig({
      ...testConfig(server.outside, { issuer: server.issuer }),
      redis: { prefix: server.place.redisPrefix },
    });
    const clock = () => server.clock.now() + seconds * 1000;
    const options = { ...server.place.options, host: "127.0.0.1", port: 0, clock, log: createLog("silent") };
    const skewed = await serve(config, options);
    try {
      const code = await phone.code();
      await server.advance(200);
      // The gateway would refuse a signature with that time.
      server.outside.faults.set("/webhook", (_req, res) => res.sendStatus(204));
      expect((await ok(phone.ask(skewed.url))).expires_in).toBeLessThanOrEqual(100);
      expect(outcome(await phone.type(code, skewed.url))).toBe("200");
    } finally {
      await skewed.close();
    }
  });
});
