import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newName, ok, outcome } from "../support/device.js";
import { APPS } from "../support/outside.js";
import { appClient, provider, useServer } from "../support/server.js";

onEachDeployment("social logins", (place) => {
  const server = useServer(place, ({ url }) => ({
    clients: [appClient("backend", { trustOpenId: true })],
    social: {
      providers: {
        sister: provider("wechat", APPS.weixinSister, `${url}/weixin`, { signUp: "auto" }),
        "qq-plain": provider("qq", APPS.qqPlain, `${url}/qq`, { signUp: "auto" }),
      },
    },
  }));
  let device;
  let person;
  const sdk = (standIn, who = person, app = undefined) => server.outside[standIn].signIn(who, app);
  const byOpenId = (providerId, { openId, accessToken }, on = device) =>
    on.post("/authentication/openid", { providerId, openId, accessToken });
  const linked = async (providerId) => (await device.signUp({ signUpToken: await device.park(providerId, person) })).id;
  const sister = () => server.device().socialLogin("sister", person, "weixin", APPS.weixinSister);

  beforeEach(() => {
    device = server.device();
    person = { name: newName("person") };
  });

  test.each(["weixin", "qq"])("a %s code works by GET, once, and only while fresh and ours", async (providerId) => {
    const id = await linked(providerId);
    const login = (code) => device.get(`/auth/${providerId}`, { code, state: "the app's own" });
    const { code } = sdk(providerId);
    expect(claimsOf(await login(code)).sub).toBe(id);
    const [foreign, stale] = [sdk(providerId, person, APPS[`${providerId}Foreign`]).code, sdk(providerId).code];
    for (const bad of [code, foreign, "junk&appid=other#"])
      expect(outcome(await login(bad))).toBe("401 invalid_credentials");
    await server.advance(601);
    expect(outcome(await login(stale))).toBe("401 invalid_credentials");
  });

  test.each(["weixin", "qq"])("a %s openId logs in with its own proof and no other", async (providerId) => {
    const id = await linked(providerId);
    const own = sdk(providerId);
    expect(claimsOf(await byOpenId(providerId, own)).sub).toBe(id);
    expect(outcome(await byOpenId(providerId, { openId: own.openId }))).toBe("400 invalid_request");
    for (const { accessToken } of [sdk(providerId, { name: "mallory" }), { accessToken: "junk" }]) {
      expect(outcome(await byOpenId(providerId, { ...own, accessToken }))).toBe("401 invalid_credentials");
    }
  });

  test.each(["weixin", "qq"])(
    "a %s token that another app got from the same person logs nobody in",
    async (providerId) => {
      await linked(providerId);
      const foreign = sdk(providerId, person, APPS[`${providerId}Foreign`]);
      expect(outcome(await byOpenId(providerId, foreign))).toBe("401 invalid_credentials");
    },
  );

  test("an unlinked QQ token parks a profile, and an unlinked WeChat token never does", async () => {
    expect(outcome(await byOpenId("qq", sdk("qq")))).toBe("401 sign_up_required");
    expect(outcome(await byOpenId("weixin", sdk("weixin")))).toBe("401 invalid_credentials");
    expect(outcome(await byOpenId("sister", sdk("weixin", person, APPS.weixinSister)))).toBe("401 invalid_credentials");
  });

  test("trustOpenId logs in a linked openId without proof, makes no account, and is warned of", async () => {
    const backend = server.device({ client: "backend" });
    const { openId } = sdk("qq");
    expect(outcome(await byOpenId("qq", { openId }, backend))).toBe("401 invalid_credentials");
    const id = await linked("qq");
    expect(claimsOf(await byOpenId("qq", { openId }, backend))).toMatchObject({ sub: id, amr: ["trusted_openid"] });
    expect(server.logs()).toContain("unsafe trustOpenId");
  });

  test("signUp: auto makes one account, however many first logins race", async () => {
    const answers = await inParallel(8, sister);
    expect(new Set(answers.map((answer) => claimsOf(answer).sub)).size).toBe(1);
    expect((await ok(device.me(answers[0].body))).identities).toHaveLength(1);
  });

  test("one person is one account across apps by unionid, and never by nickname", async () => {
    const id = await linked("weixin");
    const viaSister = await sister();
    expect(claimsOf(viaSister).sub).toBe(id);
    expect((await ok(device.me(viaSister.body))).identities.map(({ providerId }) => providerId)).toEqual([
      "weixin",
      "sister",
    ]);
    expect(outcome(await device.socialLogin("weixin", { name: newName(), nickname: person.name }))).toBe(
      "401 sign_up_required",
    );
  });

  describe("a unionid that appears later", () => {
    async function linkedWithoutUnionId() {
      const app = { ...APPS.weixin, withoutUnionId: true };
      const { signUpToken } = (await device.socialLogin("weixin", person, "weixin", app)).body;
      return (await device.signUp({ signUpToken })).id;
    }

    test("is learnt at the next login", async () => {
      const id = await linkedWithoutUnionId();
      await ok(device.socialLogin("weixin", person));
      expect(claimsOf(await sister()).sub).toBe(id);
    });

    test("merges nothing when it points at another account", async () => {
      const id = await linkedWithoutUnionId();
      const otherId = claimsOf(await sister()).sub;
      expect(otherId).not.toBe(id);
      expect(claimsOf(await device.socialLogin("weixin", person)).sub).toBe(id);
      expect(claimsOf(await sister()).sub).toBe(otherId);
    });
  });

  test("a QQ app without the unionid permission works", async () => {
    expect(outcome(await device.socialLogin("qq-plain", person, "qq", APPS.qqPlain))).toBe("200");
  });

  test.each([
    ["😀 小明\u0014\u0000 \ue415", "😀 小明 \ue415"],
    ['👨‍👩‍👧 <b>"$where"</b>', '👨‍👩‍👧 <b>"$where"</b>'],
    ["cut \ud83d", "cut \ufffd"],
    ["😀".repeat(300), "😀".repeat(64)],
    ["", null],
  ])("the nickname %j is kept as text", async (nickname, kept) => {
    person.nickname = nickname;
    expect((await ok(device.me(await ok(sister())))).nickname).toBe(kept);
  });

  test("a snapshot user, and a provider that is not configured, are refused", async () => {
    expect(outcome(await device.socialLogin("weixin", { ...person, snapshot: true }))).toBe("401 invalid_credentials");
    for (const providerId of ["weibo", "constructor", "__proto__"]) {
      expect(outcome(await device.post(`/auth/${providerId}`, { code: "x" }))).toBe("400 unknown_provider");
    }
  });
});
