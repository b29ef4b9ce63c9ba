import { alwaysOnEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newNumber, ok, outcome, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

const otherThan = (code) => String((Number(code) + 1) % 1e6).padStart(6, "0");

alwaysOnEachDeployment("SMS codes", (place) => {
  const clients = [appClient("closed", { smsSignUp: false }), appClient("no-sms", { logins: ["form"] })];
  const server = useServer(place, { clients });
  let device;
  const login = (proof, on = device) => on.post("/authentication/mobile", proof);
  const sentTo = (mobile) => server.outside.messages.filter((message) => message.mobile === mobile);

  beforeEach(() => {
    device = server.device();
  });

  test("create an account for a new number, and find it again", async () => {
    const mobile = newNumber();
    const first = await login(await device.smsProof(mobile));
    await server.advance(61);
    const again = await device.get("/code/sms", { mobile });
    expect(again.body).toEqual({ expires_in: 300, resend_in: 60 });
    const second = await login({ mobile, smsCode: sentTo(mobile)[1].code });
    expect(claimsOf(second)).toMatchObject({ sub: claimsOf(first).sub, user_name: claimsOf(first).sub, amr: ["sms"] });
    expect((await device.me(second.body)).body.mobile).toBe(mobile);
  });

  test("are written in the caller's language", async () => {
    const mobile = newNumber();
    await ok(device.post("/code/sms", { mobile }).set("Accept-Language", "zh-Hans-CN, en;q=0.8"));
    const [{ code }] = sentTo(mobile);
    expect(sentTo(mobile)[0]).toMatchObject({
      locale: "zh-CN",
      purpose: "login",
      text: expect.stringContaining(`验证码是 ${code}`),
    });
  });

  test("belong to their device and number, and are not hurt by tries on others", async () => {
    const proof = await device.smsProof();
    const stranger = server.device();
    for (let count = 0; count < 6; count++) {
      expect(outcome(await login(proof, stranger))).toBe("400 invalid_sms_code");
      expect(outcome(await login({ ...proof, mobile: newNumber() }))).toBe("400 invalid_sms_code");
      expect(outcome(await login(proof).auth("app", "wrong"))).toBe("401 invalid_client");
    }
    expect(outcome(await login(proof))).toBe("200");
  });

  test("work once in a race", async () => {
    const proof = await device.smsProof();
    expect(tally(await inParallel(12, () => login(proof)))).toEqual({ 200: 1, "400 invalid_sms_code": 11 });
    expect((await login(proof)).body.error_description).toMatch(/used up/);
  });

  test("survive four wrong tries, and get no more than five however many arrive at once", async () => {
    const lucky = await device.smsProof();
    await inParallel(4, () => login({ ...lucky, smsCode: otherThan(lucky.smsCode) }));
    expect(outcome(await login(lucky))).toBe("200");

    const proof = await device.smsProof();
    const guesses = await inParallel(40, () => login({ ...proof, smsCode: otherThan(proof.smsCode) }));
    expect(guesses.filter(({ body }) => /is wrong/.test(body.error_description))).toHaveLength(5);
    expect((await login(proof)).body.error_description).toMatch(/tried too often/);
  });

  test("expire", async () => {
    const proof = await device.smsProof();
    await server.advance(301);
    expect((await login(proof)).body.error_description).toMatch(/expired/);
  });

  test("have a cooldown per number, whatever the device or spelling", async () => {
    const mobile = newNumber();
    const ask = (index) => server.device().post("/code/sms", { mobile: index % 2 ? mobile : mobile.slice(3) });
    const answers = await inParallel(10, ask);
    expect(tally(answers)).toEqual({ 200: 1, "429 rate_limited": 9 });
    expect(Number(answers.find(({ status }) => status === 429).headers["retry-after"])).toBeGreaterThan(50);
    expect(sentTo(mobile)).toHaveLength(1);
  });

  test("are repeated by a resend, which resets neither tries nor expiry", async () => {
    const proof = await device.smsProof();
    const wrong = { ...proof, smsCode: otherThan(proof.smsCode) };
    await inParallel(4, () => login(wrong));
    await server.advance(100);
    const resent = await ok(device.post("/code/sms", { mobile: proof.mobile }));
    expect(resent.expires_in).toBeLessThanOrEqual(200);
    expect(sentTo(proof.mobile).map(({ code }) => code)).toEqual([proof.smsCode, proof.smsCode]);
    await login(wrong);
    expect(outcome(await login(proof))).toBe("400 invalid_sms_code");

    await server.advance(61);
    expect(outcome(await login(await device.smsProof(proof.mobile)))).toBe("200");
  });

  test("are made anew with under a minute left", async () => {
    const { mobile } = await device.smsProof();
    await server.advance(250);
    expect((await ok(device.post("/code/sms", { mobile }))).expires_in).toBe(300);
    await server.advance(200);
    expect(outcome(await login({ mobile, smsCode: sentTo(mobile)[1].code }))).toBe("200");
  });

  test("count as people and apps really send them", async () => {
    const arabic = (digits) => digits.replace(/\d/g, (digit) => String.fromCharCode(0x660 + Number(digit)));
    const pasted = await device.smsProof();
    const mobile = `\u202a${pasted.mobile.replace(/(\d{3})(\d{4})(\d{4})$/, " $1\u2011$2\u00a0$3")}\u202c`;
    expect(outcome(await login({ mobile, smsCode: arabic(pasted.smsCode).replace(/.../, "$& ") }))).toBe("200");

    const inQuery = await device.smsProof();
    expect(
      outcome(await device.post(`/authentication/mobile?mobile=${inQuery.mobile}&smsCode=${inQuery.smsCode}`)),
    ).toBe("200");
  });

  test("count when an app parsed them as numbers and lost a leading zero", async () => {
    let proof;
    do {
      device = server.device();
      proof = await device.smsProof();
    } while (!proof.smsCode.startsWith("0"));
    const asNumbers = { mobile: Number(proof.mobile.slice(3)), smsCode: Number(proof.smsCode) };
    expect(outcome(await device.postJson("/authentication/mobile", asNumbers))).toBe("200");
  });

  test.each([
    ["12345", "400 invalid_mobile"],
    ["010 6552 9988", "400 invalid_mobile"],
    ["13800138000,13800138001", "400 invalid_mobile"],
    ["+44 7400 123456", "400 region_not_allowed"],
    ["", "400 invalid_request"],
  ])("are not sent to %j", async (mobile, expected) => {
    const before = server.outside.calls.length;
    expect(outcome(await device.post("/code/sms", { mobile }))).toBe(expected);
    expect(server.outside.calls).toHaveLength(before);
  });

  test("are not sent without a client that may use them, or for a HEAD", async () => {
    const mobile = newNumber();
    const bare = (method) => device.bare(method, "/code/sms").set("deviceId", device.id).query({ mobile });
    expect(outcome(await bare("get"))).toBe("401 invalid_client");
    expect((await bare("head").auth("app", "app-secret-0123456789")).status).toBe(405);
    expect(outcome(await server.device({ client: "no-sms" }).post("/code/sms", { mobile }))).toBe(
      "400 unauthorized_client",
    );
    expect(sentTo(mobile)).toEqual([]);
  });

  test("make no account without smsSignUp, and stay good for the sign-up", async () => {
    const closed = server.device({ client: "closed" });
    const proof = await closed.smsProof();
    expect(outcome(await login(proof, closed))).toBe("401 invalid_credentials");
    expect(outcome(await closed.post("/user/regist", proof))).toBe("200");
  });
});
