import { ADMIN, asAdmin } from "../support/admin.js";
import { attest, attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { historyOf } from "../support/messages.js";
import { oneTapLogin, oneTapSetting } from "../support/one-tap.js";
import { APPS } from "../support/outside.js";
import { DORMANT_DAYS, UNTIL_DORMANT } from "../support/recycled.js";
import { appClient, provider, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { fromEachInTurn, SmsTraffic } from "../support/sms-traffic.js";
import { callbackOf, siteClient } from "../support/visitor.js";

const REFUSED = "403 attestation_required";
const TEST_NUMBER = { mobile: "+8613700137000", code: "246810", until: "2999-01-01" };

const strictApp = attestingClient("app", {
  required: true,
  logins: ["form", "mobile", "openid", "social", "oneTap"],
  grants: ["refresh_token", "authorization_code"],
  redirectUris: [callbackOf("app")],
  requirePkce: false,
});

describe("with attestation.required", () => {
  const server = useServer(embedded, (outside) => ({
    app: strictApp,
    clients: [ADMIN, appClient("lax"), siteClient("site")],
    accounts: { dormantDays: DORMANT_DAYS },
    codes: { sms: { requireClient: false, resendSeconds: 0 } },
    sms: { testNumbers: [TEST_NUMBER] },
    oneTap: oneTapSetting(outside),
    social: {
      providers: {
        auto: provider("qq", APPS.qq, `${outside.url}/qq`, { signUp: "auto" }),
        mini: provider("wechat-mini", APPS.mini, `${outside.url}/weixin`, { trustMobile: true }),
      },
    },
  }));
  /** The same phone, in the name of a client that requires nothing. */
  const lax = ({ id } = {}) => server.device({ client: "lax", id });
  const countUsers = async () => (await ok(asAdmin(server, "get /admin/users?limit=100"))).users.length;

  function byMiniProgram(device, mobile, fields) {
    const { weixin } = server.outside;
    const { code, openId } = weixin.signIn({ name: newName() }, APPS.mini);
    return device.post("/auth/mini", {
      code,
      phoneCode: weixin.sharePhone(openId, mobile, APPS.mini),
      ...fields,
    });
  }

  test("no code is sent for any purpose, not even to a known device or without a client", async () => {
    const [device, mobile] = [server.keyedDevice(), newNumber()];
    await lax(device).smsLogin(mobile);
    const sent = server.outside.messages.length;
    for (const purpose of ["login", "reset", "bind"])
      expect(outcome(await device.post("/code/sms", { mobile, purpose }))).toBe(REFUSED);
    expect(outcome(await device.bare("post", "/code/sms").set("deviceId", device.id).send({ mobile }))).toBe(REFUSED);
    expect(server.outside.messages).toHaveLength(sent);
    expect((await historyOf(server, mobile))[0]).toMatchObject({ outcome: "refused", reason: "attestation" });
    expect((await asAdmin(server, "get /metrics")).text).toContain('menshen_sms_refused_total{budget="attestation"} 4');
  });

  slow(test)("a script on ever new networks gets no message", async () => {
    const sent = await new SmsTraffic(server).script(200, { from: fromEachInTurn(10_000) });
    expect(sent).toBe(0);
  });

  slow(test).each([
    ["a sign-up by password", (device) => device.post("/user/regist", { username: newName(), password: PASSWORD })],
    ["a sign-up by SMS", async (device) => device.post("/user/regist", await lax(device).smsProof())],
    ["an SMS login", async (device) => device.post("/authentication/mobile", await lax(device).smsProof())],
    [
      "a binding to a new number",
      async (device) =>
        device.post("/authentication/mobile", { ...(await lax(device).smsProof()), signUpToken: await device.park() }),
    ],
    ["a one-tap login", (device) => oneTapLogin(device, newNumber())],
    ["a provider's code", (device) => device.socialLogin("auto", { name: newName() }, "qq")],
    [
      "a provider's token",
      (device) => {
        const { openId, accessToken } = server.outside.qq.signIn({ name: newName() });
        return device.post("/authentication/openid", { providerId: "auto", openId, accessToken });
      },
    ],
    ["a provider's number", (device) => byMiniProgram(device, newNumber())],
  ])("%s makes an account only once the device has attested", async (_title, signUp) => {
    const [device, before] = [server.keyedDevice(), await countUsers()];
    expect(outcome(await signUp(device))).toBe(REFUSED);
    expect(await countUsers()).toBe(before);
    await ok(attest(device));
    await ok(signUp(device));
    expect(await countUsers()).toBe(before + 1);
  });

  test("a user logs in, binds and refreshes without attesting", async () => {
    const [device, person, owner] = [server.device(), { name: newName() }, await attestedDevice(server)];
    const { username, mobile } = await owner.signUp(await owner.smsProof());
    await ok(device.passwordLogin(username, PASSWORD, { signUpToken: await device.park("weixin", person) }));
    await ok(device.socialLogin("weixin", person));
    await ok(device.refresh(await ok(oneTapLogin(device, mobile))));
  });

  test("a store's reviewer signs up with a test number", async () => {
    const [device, { mobile, code }] = [server.device(), TEST_NUMBER];
    await ok(device.post("/code/sms", { mobile }));
    await ok(device.post("/user/regist", { mobile, smsCode: code }));
  });

  slow(test)("a dormant account keeps its number from a device that is not attested", async () => {
    const owner = lax();
    const { id, mobile } = await owner.signUp(await owner.smsProof());
    await server.advance(UNTIL_DORMANT);
    expect(outcome(await oneTapLogin(server.device(), mobile, { newAccount: true }))).toBe(REFUSED);
    expect(outcome(await byMiniProgram(server.device(), mobile, { newAccount: true }))).toBe(REFUSED);
    expect((await server.stores.users.byIdentifier("mobile", mobile)).id).toBe(id);
  });

  slow(test).each([
    ["that client", 403, (visitor) => visitor.authorize("app", { scope: "all" })],
    ["a direct visit", 403, (visitor) => visitor.open("/login")],
    ["another site", 200, (visitor) => visitor.authorize("site")],
  ])("the hosted pages answer a code or a sign-up for %s with %i", async (_title, status, open) => {
    const [visitor, mobile, username] = [server.visitor(), newNumber(), newName()];
    const page = await open(visitor);
    const smsForm = page.dom.querySelector("[name=mobile]") ? page : await visitor.follow(page, "With an SMS code");
    expect((await visitor.submit(smsForm, "[name=mobile]", { mobile, send: "1" })).status).toBe(status);
    await visitor.logIn(await visitor.follow(page, "Sign up"), { username });
    const wasSent = server.outside.messages.some((message) => message.mobile === mobile);
    const wasMade = (await server.stores.users.byIdentifier("username", username)) !== undefined;
    expect([wasSent, wasMade]).toEqual([status === 200, status === 200]);
  });

  slow(test)("the start warns of each way round it, until it is closed", async () => {
    const waysRound = async (changes) =>
      (await server.startNode(changes)).instance.warnings.filter((warning) => warning.includes("a way round"));
    expect(await waysRound()).toEqual([
      expect.stringMatching(/^Client "lax" serves devices that are not attested/),
      expect.stringMatching(/^Client "site" opens the hosted pages.*take mobile out.*pages\.signUp.*take social out/),
    ]);
    const closed = { clients: [ADMIN, siteClient("site")], pages: { logins: ["form"], signUp: false } };
    expect(await waysRound(closed)).toEqual([]);
  });
});
