import { decodeJwt } from "jose";
import { ADMIN } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { newKey } from "../support/dpop.js";
import { appClient, useServer } from "../support/server.js";
import { callbackOf, pkce, siteClient } from "../support/visitor.js";

const grants = ["refresh_token", "password", "client_credentials"];
const app = appClient("app", { dpop: "optional", grants, scopes: ["all", "openid"] });

onEachDeployment("a token that is bound to a key", (place) => {
  const server = useServer(place, {
    app,
    clients: [
      { ...ADMIN, dpop: "optional" },
      appClient("plain"),
      appClient("strict", { dpop: "required", grants }),
      appClient("opaque", { dpop: "optional", tokenFormat: "opaque" }),
      siteClient("spa", { secret: undefined, dpop: "optional" }),
    ],
  });
  /** Has all that the owner's app has, except its key. */
  const thievesOf = ({ id, client }) => [server.device({ id, client }), server.keyedDevice({ id, client })];

  test("comes from every login and grant", async () => {
    const phone = server.keyedDevice();
    const person = { name: "Ann" };
    const { username, tokens } = await phone.signUp({ signUpToken: await phone.park("weixin", person) });
    const { openId, accessToken } = server.outside.weixin.signIn(person);
    const answers = [
      tokens,
      await ok(phone.refresh(tokens)),
      await phone.smsLogin(),
      await ok(phone.passwordLogin(username)),
      await ok(phone.socialLogin("weixin", person)),
      await ok(phone.post("/authentication/openid", { providerId: "weixin", openId, accessToken })),
      await ok(phone.post("/oauth/token", { grant_type: "password", username, password: PASSWORD })),
      await ok(phone.post("/oauth/token", { grant_type: "client_credentials" })),
    ];
    expect(answers.map((it) => [it.token_type, decodeJwt(it.access_token).cnf])).toEqual(
      answers.map(() => ["DPoP", { jkt: phone.key.thumbprint }]),
    );
  });

  test.each(["app", "opaque"])("of client %s is of no use to a thief, who cannot end it either", async (client) => {
    const phone = server.keyedDevice({ client });
    const first = await phone.smsLogin();
    const tokens = await ok(phone.refresh(await ok(phone.refresh(first))));
    const [keyless, keyed] = thievesOf(phone);
    const tries = async (thief) =>
      [
        await thief.me(tokens),
        await thief.bearer("post", "/user/logout", tokens),
        await thief.refresh(tokens),
        await thief.refresh(first),
        await thief.post("/oauth/revoke", { token: tokens.refresh_token }),
        await thief.post("/oauth/revoke", { token: tokens.access_token }),
      ].map(outcome);
    expect(await tries(keyless)).toEqual([
      ...Array(2).fill("401 invalid_token"),
      ...Array(4).fill("400 invalid_dpop_proof"),
    ]);
    expect(await tries(keyed)).toEqual([...Array(2).fill("401 invalid_token"), ...Array(4).fill("400 invalid_grant")]);

    expect(outcome(await phone.me(tokens))).toBe("200");
    const renewed = await ok(phone.refresh(tokens));
    const description = await ok(keyless.post("/oauth/introspect", { token: renewed.access_token }));
    expect(description).toMatchObject({ active: true, token_type: "DPoP", cnf: { jkt: phone.key.thumbprint } });
    await ok(phone.post("/oauth/revoke", { token: renewed.refresh_token }));
    expect((await phone.me(renewed)).body.reason).toBe("revoked");
  });

  test("is refused as a bearer token by every route that takes one", async () => {
    const own = (client) =>
      ok(server.keyedDevice({ client }).post("/oauth/token", { grant_type: "client_credentials" }));
    const user = await server.keyedDevice().smsLogin(newNumber(), { scope: "all openid" });
    const tokensOf = { user, clientToken: await own("app"), admin: await own(ADMIN.id) };
    const { paths } = await ok(server.device().get("/openapi.json"));
    const verdicts = {};
    for (const [path, operations] of Object.entries(paths)) {
      for (const [method, { security }] of Object.entries(operations)) {
        for (const kind of security.flatMap(Object.keys).filter((name) => name in tokensOf)) {
          const sent = server.device().bearer(method, path.replace(/\{\w+\}/g, "qq"), tokensOf[kind]);
          const { body } = await (method === "get"
            ? sent
            : sent.send({ mobile: newNumber(), smsCode: "123456", password: PASSWORD }));
          verdicts[`${method} ${path} as ${kind}`] = body.error_description;
        }
      }
    }
    verdicts.inBody = (
      await server.device().bare("post", "/oauth/userinfo").send({ access_token: user.access_token })
    ).body.error_description;
    expect(Object.keys(verdicts).length).toBeGreaterThan(40);
    expect(Object.entries(verdicts).filter(([, said]) => !/is bound to a key/.test(said))).toEqual([]);
  });

  test("still ends when its own key shows a refresh token twice", async () => {
    const phone = server.keyedDevice();
    const first = await phone.smsLogin();
    await ok(phone.refresh(await ok(phone.refresh(first))));
    expect((await phone.refresh(first)).body.reason).toBe("token_reuse");
  });

  test("is not given with dpop off, and an unbound one does not pass for bound", async () => {
    const phone = server.keyedDevice({ client: "plain" });
    const tokens = await phone.smsLogin();
    expect([tokens.token_type, decodeJwt(tokens.access_token).cnf]).toEqual(["bearer", undefined]);
    expect(outcome(await phone.me(tokens))).toBe("200");
    expect(outcome(await phone.me({ ...tokens, token_type: "DPoP" }))).toBe("401 invalid_token");
  });

  test("is all that a client with dpop required gets, and a refusal spends no code", async () => {
    const phone = server.keyedDevice({ client: "strict" });
    const [keyless] = thievesOf(phone);
    const proof = await keyless.smsProof();
    const refused = [
      await keyless.post("/authentication/mobile", proof),
      await keyless.post("/user/regist", proof),
      await keyless.post("/oauth/token", { grant_type: "client_credentials" }),
    ];
    expect(refused.map(outcome)).toEqual(Array(3).fill("400 invalid_dpop_proof"));
    expect((await ok(phone.post("/authentication/mobile", proof))).token_type).toBe("DPoP");
  });

  describe("from a session that began without a key", () => {
    async function begin() {
      const before = server.device();
      return { before, tokens: await before.smsLogin(), after: server.keyedDevice({ id: before.id }) };
    }

    test("comes with the first refresh that has a proof, even if its reply is lost", async () => {
      const { before, tokens, after } = await begin();
      await ok(after.refresh(tokens));
      await server.advance(60);
      const bound = await ok(after.refresh(tokens));
      expect(outcome(await before.refresh(bound))).toBe("400 invalid_dpop_proof");
      expect((await ok(after.refresh(bound))).token_type).toBe("DPoP");
    });

    test("is stored as bound even when that refresh repeats one without a proof", async () => {
      const { before, tokens, after } = await begin();
      await ok(before.refresh(tokens));
      const bound = await ok(after.refresh(tokens));
      expect(decodeJwt(bound.refresh_token).cnf).toEqual({ jkt: after.key.thumbprint });
      expect((await ok(after.bearer("get", "/user/devices", bound))).devices[0].bound).toBe(true);
    });

    test("does not hide a thief who binds it first", async () => {
      const { before, tokens, after: thief } = await begin();
      const stolen = await ok(thief.refresh(tokens));
      expect((await before.refresh(tokens)).body.reason).toBe("token_reuse");
      expect(outcome(await thief.me(stolen))).toBe("401 invalid_token");
    });

    test("leaves the earlier access token as it was, so that its owner can log a thief out", async () => {
      const { before, tokens, after: thief } = await begin();
      const stolen = await ok(thief.refresh(tokens));
      await ok(before.bearer("post", "/user/logout", tokens));
      expect(outcome(await thief.me(stolen))).toBe("401 invalid_token");
    });

    test("is never bound to two keys by parallel refreshes", async () => {
      const { before, tokens } = await begin();
      const rivals = Array.from({ length: 4 }, () => server.keyedDevice({ id: before.id }));
      const answers = await inParallel(4, (index) => rivals[index].refresh(tokens));
      expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
    });
  });

  test("comes from a code, which dpop_jkt keeps for one key", async () => {
    const [key, { code_verifier, challenge }, visitor] = [newKey(), pkce(), server.visitor()];
    const page = await visitor.authorize("spa", { ...challenge, dpop_jkt: key.thumbprint });
    const { code } = (await visitor.logIn(page, await server.device().signUp())).answer;
    const grant = {
      grant_type: "authorization_code",
      client_id: "spa",
      code,
      code_verifier,
      redirect_uri: callbackOf("spa"),
    };
    const redeem = (device) => device.bare("post", "/oauth/token").send(grant);
    const byThieves = async () => [await redeem(server.device()), await redeem(server.keyedDevice())].map(outcome);
    const owner = server.keyedDevice({ key });

    expect(await byThieves()).toEqual(["400 invalid_dpop_proof", "400 invalid_grant"]);
    const redeemed = await redeem(owner);
    expect(claimsOf(redeemed).cnf).toEqual({ jkt: key.thumbprint });
    expect(await byThieves()).toEqual(["400 invalid_dpop_proof", "400 invalid_grant"]);
    expect(outcome(await owner.me(redeemed.body))).toBe("200");
    expect((await visitor.authorize("spa", { ...challenge, dpop_jkt: "short" })).answer.error).toBe("invalid_request");
  });

  test("stays bound when dpop is turned off, and nobody is signed out when it becomes required", async () => {
    const [phone, oldApp] = [server.keyedDevice(), server.device()];
    const [bound, unbound] = [await phone.smsLogin(), await oldApp.smsLogin()];

    await server.restart({ app: { ...app, dpop: "off" } });
    expect(outcome(await thievesOf(phone)[0].refresh(bound))).toBe("400 invalid_dpop_proof");
    expect((await ok(phone.refresh(bound))).token_type).toBe("DPoP");

    await server.restart({ app: { ...app, dpop: "required" } });
    expect(outcome(await oldApp.refresh(unbound))).toBe("400 invalid_dpop_proof");
    expect((await ok(server.keyedDevice({ id: oldApp.id }).refresh(unbound))).token_type).toBe("DPoP");

    const withImplicit = { ...app, dpop: "required", grants: ["implicit"] };
    await expect(server.startNode({ app: withImplicit })).rejects.toThrow(/implicit grant cannot bind/);
  });
});
