import fc from "fast-check";
import { embedded } from "../support/deployments.js";
import { newName, ok, outcome } from "../support/device.js";
import { APPS } from "../support/outside.js";
import { holds } from "../support/property.js";
import { provider, useServer } from "../support/server.js";

describe("providers that misbehave", () => {
  const server = useServer(embedded, ({ url }) => ({
    social: {
      timeoutSeconds: 1,
      providers: {
        "weixin-typo": provider("wechat", { ...APPS.weixin, appSecret: "a-mistyped-secret" }, `${url}/weixin`),
        "qq-typo": provider("qq", { ...APPS.qq, appSecret: "a-mistyped-secret" }, `${url}/qq`),
      },
    },
  }));
  const login = (providerId, standIn, person = { name: newName() }) =>
    server.device().socialLogin(providerId, person, standIn);

  describe.each(["weixin", "qq"])("%s", (providerId) => {
    test.each([
      ["never answers", () => {}],
      ["stalls in the body", (_req, res) => res.write("{")],
      ["hangs up", (req) => req.socket.destroy()],
      ["answers 500", (_req, res) => res.status(500).json({ access_token: "a", openid: "b" })],
      ["answers a page", (_req, res) => res.send("<html>Bad gateway</html>")],
      ["answers an empty object", (_req, res) => res.json({})],
      ["answers without end", (_req, res) => res.send("x".repeat(1_000_000))],
      ["redirects", (req, res) => res.redirect(req.originalUrl)],
    ])("gives 502 when it %s", async (_title, fault) => {
      server.outside.faults.set(`/${providerId}`, fault);
      expect(outcome(await login(providerId))).toBe("502 provider_unavailable");
    });

    test("gives 502 for a wrong secret, and the log names the fix and not the secret", async () => {
      expect(outcome(await login(`${providerId}-typo`, providerId))).toBe("502 provider_unavailable");
      expect(server.logs()).toMatch(new RegExp(`social.providers.${providerId}-typo failed: .*check appSecret`));
      for (const secret of ["a-mistyped-secret", APPS[providerId].appSecret])
        expect(server.logs()).not.toContain(secret);
    });

    test("turns no generated reply into a login or a 500", async () => {
      const value = fc.oneof(
        fc.jsonValue({ maxDepth: 1 }),
        fc.constantFrom(0, -1, "0", 40029, 100016, APPS.qq.appId, "id"),
      );
      const name = fc.constantFrom(
        "errcode",
        "error",
        "ret",
        "openid",
        "unionid",
        "access_token",
        "client_id",
        "nickname",
        "scope",
      );
      const json = fc.dictionary(name, value).map((fields) => JSON.stringify(fields));
      const body = fc.oneof(
        { arbitrary: json, weight: 4 },
        json.map((text) => `callback( ${text} );`),
        fc.string({ unit: "binary" }),
        fc.json(),
      );
      await holds(
        fc.asyncProperty(body, async (text) => {
          server.outside.faults.set(`/${providerId}`, (_req, res) => res.send(text));
          expect(outcome(await login(providerId))).toMatch(
            /^(502 provider_unavailable|401 invalid_credentials|401 sign_up_required)$/,
          );
        }),
        150,
      );
    });

    test("parks any nickname as well-formed text", async () => {
      await holds(
        fc.asyncProperty(fc.string({ unit: "binary", maxLength: 30 }), async (nickname) => {
          const { body } = await login(providerId, providerId, { name: "anyone", nickname });
          expect(body).toMatchObject({
            error: "sign_up_required",
            nickname: nickname.replace(/\p{Cc}/gu, "").trim() || null,
          });
        }),
        60,
      );
    });
  });

  test("WeChat's check of a token must say yes, not merely nothing", async () => {
    const [device, person] = [server.device(), { name: newName() }];
    await device.signUp({ signUpToken: await device.park("weixin", person) });
    const { openId } = server.outside.weixin.signIn(person);
    for (const reply of [{}, { errcode: null }, { errcode: "" }, { errcode: false }]) {
      server.outside.faults.set("/weixin/sns/auth", (_req, res) => res.json(reply));
      const answer = await device.post("/authentication/openid", { providerId: "weixin", openId, accessToken: "junk" });
      expect(outcome(answer)).toBe("502 provider_unavailable");
    }
  });

  test("a returning user gets in while the profile call is down", async () => {
    const [device, person] = [server.device(), { name: newName() }];
    await device.signUp({ signUpToken: await device.park("weixin", person) });
    server.outside.faults.set("/weixin/sns/userinfo", (_req, res) => res.json({ errcode: -1 }));
    await ok(login("weixin", "weixin", person));
    expect(outcome(await login("weixin"))).toBe("502 provider_unavailable");
  });

  test("QQ's form and callback formats are read too", async () => {
    server.outside.qq.ignoresFormat = true;
    expect(outcome(await login("qq"))).toBe("401 sign_up_required");
    expect(outcome(await server.device().post("/auth/qq", { code: "junk" }))).toBe("401 invalid_credentials");
  });
});
