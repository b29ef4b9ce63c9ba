import { decodeJwt } from "jose";
import { SESSION_KEY } from "#dist/sandbox/stand-ins/wechat.js";
import { embedded } from "../support/deployments.js";
import { claimsOf, newName, newNumber, ok, outcome } from "../support/device.js";
import { APPS } from "../support/outside.js";
import { provider, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

describe("WeChat's other doors", () => {
  const server = useServer(embedded, ({ url }) => ({
    social: {
      providers: {
        web: provider("wechat-web", APPS.web, `${url}/weixin`),
        official: provider("wechat-official", APPS.official, `${url}/weixin`),
        mini: provider("wechat-mini", APPS.mini, `${url}/weixin`),
        trusting: provider("wechat-mini", APPS.mini, `${url}/weixin`, { trustMobile: true }),
      },
    },
    clients: [siteClient("site")],
  }));
  const logIn = (id, person) => server.device().socialLogin(id, person, "weixin", APPS[id]);
  function withPhone(person, mobile, { id = "mini", sharedBy } = {}) {
    const { code, openId } = server.outside.weixin.signIn(person, APPS.mini);
    return server.device().post(`/auth/${id}`, {
      code,
      phoneCode: server.outside.weixin.sharePhone(sharedBy ?? openId, mobile, APPS.mini),
    });
  }
  async function signUp(person, providerId = "weixin") {
    const device = server.device();
    const { signUpToken } = (await device.socialLogin(providerId, person, "weixin", APPS[providerId])).body;
    return device.signUp({ signUpToken });
  }

  test("one person is one account through all of them, and on the hosted page", async () => {
    const person = { name: newName() };
    const { id } = await signUp(person);
    for (const providerId of ["web", "official", "mini"])
      expect(claimsOf(await logIn(providerId, person)).sub).toBe(id);
    for (const providerId of ["web", "official"]) {
      const visitor = server.visitor();
      const page = await visitor.open(await visitor.agreeAt(await visitor.authorize("site"), providerId, person.name));
      expect(decodeJwt((await ok(visitor.redeem("site", page))).id_token).sub).toBe(id);
    }
  });

  test("an openid and a unionid that point at two accounts merge nothing", async () => {
    const person = { name: newName() };
    const device = server.device();
    const parked = await device.socialLogin("web", person, "weixin", { ...APPS.web, withoutUnionId: true });
    const byOpenId = await device.signUp({ signUpToken: parked.body.signUpToken });
    const byUnionId = await signUp(person);
    const before = await Promise.all([byOpenId, byUnionId].map(({ id }) => server.stores.users.byId(id)));
    expect(claimsOf(await logIn("web", person)).sub).toBe(byOpenId.id);
    expect(await Promise.all([byOpenId, byUnionId].map(({ id }) => server.stores.users.byId(id)))).toEqual(before);
  });

  test("a snapshot user and another app's code are refused", async () => {
    expect(outcome(await logIn("official", { name: newName(), snapshot: true }))).toBe("401 invalid_credentials");
    expect(outcome(await server.device().socialLogin("mini", { name: newName() }, "weixin", APPS.web))).toBe(
      "401 invalid_credentials",
    );
  });

  test("a phoneCode signs up with the number, is paid for once, and session_key goes nowhere", async () => {
    const [person, mobile] = [{ name: newName() }, newNumber()];
    const parked = await logIn("mini", person);
    const tokens = await ok(withPhone(person, mobile));
    const me = await ok(server.device().me(tokens));
    expect(me).toMatchObject({ mobile, identities: [{ providerId: "mini" }] });
    server.outside.calls.length = 0;
    expect(claimsOf(await withPhone(person, newNumber())).sub).toBe(me.id);
    expect(server.outside.calls).toEqual(["/weixin/sns/jscode2session"]);
    expect(JSON.stringify([parked.body, tokens, await server.stores.users.byId(me.id), server.logs()])).not.toContain(
      SESSION_KEY,
    );
  });

  test("the app's own token is kept, and fetched again once WeChat voids it", async () => {
    const fetches = () => server.outside.calls.splice(0).filter((path) => path.endsWith("stable_token")).length;
    await ok(withPhone({ name: newName() }, newNumber()));
    fetches();
    await ok(withPhone({ name: newName() }, newNumber()));
    expect(fetches()).toBe(0);
    server.outside.weixin.appTokens.clear();
    await ok(withPhone({ name: newName() }, newNumber()));
    expect(fetches()).toBe(1);
  });

  test("someone else's phoneCode makes no account", async () => {
    const mobile = newNumber();
    expect(outcome(await withPhone({ name: newName() }, mobile, { sharedBy: "o-other" }))).toBe(
      "401 invalid_credentials",
    );
    expect(await server.stores.users.byIdentifier("mobile", mobile)).toBeUndefined();
  });

  test("a phoneCode opens an account that has the number only with trustMobile", async () => {
    const mobile = newNumber();
    const { sub } = decodeJwt((await server.device().smsLogin(mobile)).access_token);
    expect(outcome(await withPhone({ name: newName() }, mobile))).toBe("401 sign_up_required");
    expect(claimsOf(await withPhone({ name: newName() }, mobile, { id: "trusting" })).sub).toBe(sub);
  });
});
