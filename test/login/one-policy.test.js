import { jest } from "@jest/globals";
import { ApiError } from "#dist/base/errors.js";
import { onEachDeployment } from "../support/deployments.js";
import { newName, ok, outcome, PASSWORD } from "../support/device.js";
import { enrolledAccount, keyClient } from "../support/device-keys.js";
import { oneTapClient, oneTapLogin, oneTapSetting } from "../support/one-tap.js";
import { APPS } from "../support/outside.js";
import { appClient, provider, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

onEachDeployment("the login policy", (makePlace) => {
  const settings = ({ url }) => ({
    codes: { sms: { resendSeconds: 0 } },
    oneTap: oneTapSetting({ url }),
    social: { providers: { sister: provider("wechat", APPS.weixinSister, `${url}/weixin`) } },
    clients: [
      appClient("legacy", { grants: ["password"] }),
      siteClient("site"),
      oneTapClient("tap"),
      keyClient("keys"),
      appClient("guests", { logins: ["guest"] }),
    ],
  });
  // The stand-in policy refuses with a code that no real login gives.
  const server = useServer(makePlace, settings, { checkAnswers: false });
  afterEach(() => jest.restoreAllMocks());

  async function account() {
    const [device, person] = [server.device(), { name: newName("person") }];
    const made = await device.signUp({
      ...(await device.smsProof()),
      signUpToken: await device.park("weixin", person),
    });
    await ok(
      device.bearer("post", "/user/identities/qq", made.tokens).send({ code: server.outside.qq.signIn(person).code }),
    );
    return { ...made, person };
  }

  const accountWithKey = () => enrolledAccount(server.device({ client: "keys" }));

  async function onPage(act) {
    const visitor = server.visitor();
    return act(visitor, await visitor.authorize("site"));
  }

  async function bySmsOnPage(visitor, page, mobile) {
    const sent = await visitor.submit(page, "[name=mobile]", { mobile, send: "true" });
    return visitor.submit(sent, "[name=mobile]", { mobile, smsCode: server.outside.messages.at(-1).code });
  }

  /** Each is right in every way, so that only the policy can refuse it. */
  const DOORS = [
    ["form", "in an app", (app, { username }) => app.passwordLogin(username)],
    [
      "form",
      "with binding",
      async (app, { username }) => app.passwordLogin(username, PASSWORD, { signUpToken: await app.park() }),
    ],
    ["form", "on the page", (_app, user) => onPage((visitor, page) => visitor.logIn(page, user))],
    ["mobile", "in an app", async (app, { mobile }) => app.post("/authentication/mobile", await app.smsProof(mobile))],
    ["mobile", "on the page", (_app, { mobile }) => onPage((visitor, page) => bySmsOnPage(visitor, page, mobile))],
    ["oneTap", "in an app", (_app, { mobile }) => oneTapLogin(server.device({ client: "tap" }), mobile)],
    ["device", "in an app", (_app, { logIn }) => logIn()],
    [
      "openid",
      "in an app",
      (app, { person }) => {
        const { openId, accessToken } = server.outside.weixin.signIn(person);
        return app.post("/authentication/openid", { providerId: "weixin", openId, accessToken });
      },
    ],
    ["social", "in an app", (app, { person }) => app.socialLogin("weixin", person)],
    [
      "social",
      "through a sister app",
      (app, { person }) => app.socialLogin("sister", person, "weixin", APPS.weixinSister),
    ],
    [
      "social",
      "on the page",
      (_app, { person }) =>
        onPage(async (visitor, page) => visitor.open(await visitor.agreeAt(page, "qq", person.name))),
    ],
    [
      "signUp",
      "with a number that has an account",
      async (app, { mobile }) =>
        app.post("/user/regist", { ...(await app.smsProof(mobile)), signUpToken: await app.park() }),
    ],
    [
      "signUp",
      "on the page",
      (_app, { mobile }) =>
        onPage(async (visitor, page) => bySmsOnPage(visitor, await visitor.follow(page, "Sign up"), mobile)),
    ],
    [
      "password",
      "at the token endpoint",
      (_app, { username }) =>
        server
          .device({ client: "legacy" })
          .post("/oauth/token", { grant_type: "password", username, password: PASSWORD }),
    ],
    [
      "reset",
      "in an app",
      async (app, { mobile }) =>
        app.post("/user/password/reset", {
          ...(await app.smsProof(mobile, { purpose: "reset" })),
          password: "a new password",
        }),
    ],
  ];

  test("has every way in on this list", () => {
    expect(new Set([...DOORS.map(([way]) => way), "guest"])).toEqual(new Set(server.services.attempts.names));
  });

  test.each(DOORS)("decides on %s %s, and its refusal opens and changes nothing", async (way, _where, enter) => {
    const user = await (way === "device" ? accountWithKey() : account());
    const stateNow = () => Promise.all([server.stores.users.byId(user.id), server.stores.sessions.liveOfUser(user.id)]);
    const before = await stateNow();
    const { policy } = server.services;
    const decide = policy.next.bind(policy);
    const asked = [];
    jest.spyOn(policy, "next").mockImplementation(async (attempt) => {
      if (attempt.identification.found === "newcomer") return decide(attempt);
      asked.push([attempt.purpose, attempt.identification.user.id, attempt.proofs.length]);
      throw new ApiError("access_denied", "Not today.");
    });

    expect((await enter(server.device(), user)).status).toBe(403);
    expect(asked).toEqual([[way === "reset" ? "reset" : "login", user.id, 1]]);
    expect(await stateNow()).toEqual(before);

    jest.restoreAllMocks();
    expect((await enter(server.device(), user)).status).toBeLessThan(400);
    expect(await stateNow()).not.toEqual(before);
  });

  test("decides on a new guest too, and its refusal leaves none", async () => {
    jest.spyOn(server.services.policy, "next").mockRejectedValueOnce(new ApiError("access_denied", "Not today."));
    expect(outcome(await server.device({ client: "guests" }).post("/authentication/guest"))).toBe("403 access_denied");
    expect(await server.stores.users.guests({ after: { at: 0, id: "" }, until: Number.MAX_SAFE_INTEGER }, 1)).toEqual(
      [],
    );
  });

  test("leaves a code good when it refuses", async () => {
    const [device, { mobile }] = [server.device(), await account()];
    const proof = await device.smsProof(mobile);
    jest.spyOn(server.services.policy, "next").mockRejectedValueOnce(new ApiError("access_denied", "Not today."));
    const logIn = async () => outcome(await device.post("/authentication/mobile", proof));
    expect([await logIn(), await logIn()]).toEqual(["403 access_denied", "200"]);
  });
});
