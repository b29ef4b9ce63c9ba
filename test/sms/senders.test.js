import { freePort } from "../../scripts/lib/processes.js";
import { embedded } from "../support/deployments.js";
import { newNumber, ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";
import { TWILIO, TWILIO_SERVICE, UNREACHABLE_NUMBER, WEBHOOK_SECRET } from "../support/sms-stand-ins.js";

const twilio = (outside, settings) => ({ type: "twilio", ...TWILIO, baseUrl: `${outside.url}/twilio`, ...settings });
const webhook = (outside, settings) => ({
  type: "webhook",
  url: `${outside.url}/webhook`,
  secret: WEBHOOK_SECRET,
  ...settings,
});

describe("SMS senders", () => {
  const server = useServer(embedded);
  const withSenders = (senders, sms) => server.restart({ sms: { senders, ...sms } });
  const ask = (mobile, device = server.device()) => device.post("/code/sms", { mobile });
  const lastMessage = () => server.outside.messages.at(-1);

  test.each([TWILIO.from, TWILIO_SERVICE])("Twilio sends from %s", async (from) => {
    await withSenders([twilio(server.outside, { from })]);
    expect(await server.device().smsLogin()).toHaveProperty("access_token");
    expect(lastMessage().via).toBe("twilio");
  });

  test.each([
    [
      "a wrong Twilio token",
      (outside) => twilio(outside, { authToken: "wrong" }),
      /error 20003; check accountSid and authToken/,
    ],
    ["a wrong Twilio number", (outside) => twilio(outside, { from: "+15005550001" }), /error 21606; from must be/],
    [
      "a wrong webhook secret",
      (outside) => webhook(outside, { secret: "wrong" }),
      /HTTP 401; check its url and secret/,
    ],
    [
      "a closed webhook port",
      async (outside) => webhook(outside, { url: `http://127.0.0.1:${await freePort()}` }),
      /ECONNREFUSED/,
    ],
    [
      "a closed Twilio port",
      async (outside) => twilio(outside, { baseUrl: `http://127.0.0.1:${await freePort()}` }),
      /twilio.*ECONNREFUSED/,
    ],
  ])("%s gives 502, tells the operator, and starts no cooldown", async (_title, sender, advice) => {
    await withSenders([await sender(server.outside)]);
    const mobile = newNumber();
    for (let count = 0; count < 7; count++) expect(outcome(await ask(mobile))).toBe("502 sms_unavailable");
    expect(server.logs()).toMatch(advice);
    expect(server.logs()).not.toContain(mobile.slice(3));
  });

  test("a send that surely failed leaves no code to guess at", async () => {
    await withSenders([webhook(server.outside)]);
    server.outside.faults.set("/webhook", (_req, res) => res.sendStatus(500));
    const [device, mobile] = [server.device(), newNumber()];
    await ask(mobile, device);
    const guess = await device.post("/authentication/mobile", { mobile, smsCode: "123456" });
    expect(guess.body.error_description).toMatch(/none was sent/);
  });

  test("a code works as soon as it is delivered, though its sender has not answered yet", async () => {
    await withSenders([webhook(server.outside)]);
    const [device, mobile] = [server.device(), newNumber()];
    let login;
    server.outside.faults.set("/webhook", (_req, res, next) => {
      res.sendStatus = async () => {
        login = await device.post("/authentication/mobile", { mobile, smsCode: lastMessage().code });
        res.end();
      };
      next();
    });
    await ok(ask(mobile, device));
    expect(outcome(login)).toBe("200");
  });

  test("a guess during a failing send costs the send's budget", async () => {
    await withSenders([webhook(server.outside)]);
    const [device, mobile] = [server.device(), newNumber()];
    server.outside.faults.set("/webhook", async (_req, res) => {
      await device.post("/authentication/mobile", { mobile, smsCode: "1234567" });
      res.sendStatus(500);
    });
    expect(outcome(await ask(mobile, device))).toBe("502 sms_unavailable");
    expect(outcome(await ask(mobile, device))).toBe("429 rate_limited");
  });

  test("a country that Twilio does not serve is the region's fault, and no outage", async () => {
    await withSenders([twilio(server.outside)]);
    server.outside.faults.set("/twilio", (_req, res) => res.status(400).json({ code: 21408, status: 400 }));
    expect(outcome(await ask(newNumber()))).toBe("400 region_not_allowed");
  });

  test("a send that timed out may have arrived, so its code works and its cooldown runs", async () => {
    await withSenders([webhook(server.outside)], { timeoutSeconds: 0.5 });
    server.outside.faults.set("/webhook", (_req, res, next) => {
      res.sendStatus = () => {};
      next();
    });
    const [device, mobile] = [server.device(), newNumber()];
    expect(outcome(await ask(mobile, device))).toBe("502 sms_unavailable");
    expect(outcome(await ask(mobile, device))).toBe("429 rate_limited");
    expect(outcome(await device.post("/authentication/mobile", { mobile, smsCode: lastMessage().code }))).toBe("200");
  });

  test("the next sender takes over when the fault is the sender's, and never when it is the number's", async () => {
    await withSenders([twilio(server.outside), webhook(server.outside)]);
    const before = server.outside.messages.length;
    expect(outcome(await ask(UNREACHABLE_NUMBER))).toBe("400 invalid_mobile");
    expect(server.outside.messages).toHaveLength(before);

    server.outside.faults.set("/twilio", (_req, res) => res.status(429).json({ code: 20429, status: 429 }));
    await ok(ask(newNumber()));
    expect(lastMessage().via).toBe("webhook");
  });

  test("each number goes to a sender of its region", async () => {
    const senders = [webhook(server.outside, { regions: ["CN"] }), twilio(server.outside, { regions: ["US"] })];
    await withSenders(senders, { regions: ["CN", "US", "GB"] });
    await ok(ask("+1 (415) 555-2671"));
    expect(lastMessage()).toMatchObject({ via: "twilio", mobile: "+14155552671" });
    await ok(ask(newNumber()));
    expect(lastMessage().via).toBe("webhook");
    expect(outcome(await ask("+447400123456"))).toBe("502 sms_unavailable");
    expect(server.logs()).toContain("No SMS sender serves GB");
  });
});
