import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, newNumber, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { APPS } from "../support/outside.js";
import { appClient, provider, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const NEW_PASSWORD = "another good password";

onEachDeployment("an account's life", (makePlace) => {
  const server = useServer(makePlace, (outside) => ({
    codes: { sms: { resendSeconds: 0 } },
    social: { providers: { sister: provider("wechat", APPS.weixinSister, `${outside.url}/weixin`) } },
    clients: [
      appClient("capped", { maxDevices: 2 }),
      siteClient("site", { autoApprove: false, name: "A Site", scopes: ["all"] }),
    ],
  }));
  let phone;
  let account;
  const call = (method, path, body, tokens = account.tokens) => phone.bearer(method, path, tokens).send(body);
  async function logInElsewhere(options, fields) {
    const device = server.device(options);
    const tokens = await ok(device.passwordLogin(account.username, PASSWORD, fields));
    return {
      device,
      tokens,
      reason: async () => [(await device.me(tokens)).body.reason, (await device.refresh(tokens)).body.reason],
    };
  }
  /** Runs `interruption` once, just after the next call of a store's method. */
  function after(store, method, interruption) {
    const original = store[method];
    store[method] = async (...args) => {
      store[method] = original;
      const result = await original(...args);
      await interruption();
      return result;
    };
  }
  beforeEach(async () => {
    phone = server.device();
    account = await phone.signUp({ ...(await phone.smsProof()), nickname: "Ann" });
  });

  test("the profile changes field by field, and nothing else can be slipped in", async () => {
    const avatar = "https://example.com/a.png";
    expect(
      await ok(call("patch", "/user/me", { avatar, authorities: ["ROLE_ADMIN"], mobile: newNumber() })),
    ).toMatchObject({
      ...{ nickname: "Ann", avatar, authorities: ["ROLE_USER"], mobile: account.mobile },
    });
    expect(await ok(call("patch", "/user/me", { nickname: " 小明 😀\n" }))).toMatchObject({
      nickname: "小明 😀",
      avatar,
    });
    for (const bad of [{ avatar: "javascript:alert(1)" }, { nickname: "x".repeat(65) }, { nickname: {} }]) {
      expect(outcome(await call("patch", "/user/me", bad))).toBe("400 invalid_request");
    }
    await ok(call("patch", "/user/me", { nickname: null, avatar: "" }));
    expect(await ok(phone.me(account.tokens))).toMatchObject({ nickname: null, avatar: null });
  });

  test("a third party manages nothing", async () => {
    const tokens = await server.visitor().tokensFor("site", account);
    const routes = [
      "patch /user/me",
      "delete /user/me",
      "get /user/devices",
      "delete /user/devices/x",
      "put /user/password",
      "put /user/mobile",
      "post /user/identities/qq",
      "delete /user/identities/qq",
      "get /user/consents",
      "delete /user/consents/site",
    ];
    const body = { password: NEW_PASSWORD, mobile: newNumber(), smsCode: "1" };
    expect(tally(await Promise.all(routes.map((route) => call(...route.split(" "), body, tokens))))).toEqual({
      "403 insufficient_scope": 10,
    });
  });

  test("what could take the account over needs a recent login, and a refresh is none", async () => {
    await server.advance(601);
    const tokens = await ok(phone.refresh(account.tokens));
    const routes = ["delete /user/me", "put /user/mobile", "post /user/identities/qq", "delete /user/identities/qq"];
    const answers = await Promise.all(
      routes.map((route) => call(...route.split(" "), { mobile: newNumber(), smsCode: "1" }, tokens)),
    );
    expect(tally(answers)).toEqual({ "403 reauthentication_required": 4 });
  });

  describe("devices", () => {
    test("are listed, and signed out by their owner alone", async () => {
      const tablet = await logInElsewhere({}, { deviceName: "iPad" });
      const { devices } = await ok(call("get", "/user/devices"));
      const times = { createdAt: expect.stringMatching(/^20.*Z$/), lastSeenAt: expect.stringMatching(/^20.*Z$/) };
      expect(devices).toEqual([
        {
          id: expect.any(String),
          deviceId: tablet.device.id,
          deviceName: "iPad",
          clientId: "app",
          current: false,
          network: expect.stringMatching(/\.0\/24$/),
          bound: false,
          attested: false,
          ...times,
        },
        expect.objectContaining({ deviceId: phone.id, current: true }),
      ]);
      const path = `/user/devices/${devices[0].id}`;
      expect(outcome(await call("delete", path, {}, await server.device().smsLogin()))).toBe("404 not_found");
      expect(outcome(await call("delete", path))).toBe("204");
      expect(await tablet.reason()).toEqual(["remote_sign_out", "remote_sign_out"]);
    });

    test("include a browser, which takes its sites with it", async () => {
      const visitor = server.visitor();
      const site = await visitor.tokensFor("site", account);
      const browser = (await ok(call("get", "/user/devices"))).devices.find(({ clientId }) => clientId === null);
      await ok(call("delete", `/user/devices/${browser.id}`));
      expect((await phone.me(site)).body.reason).toBe("remote_sign_out");
      expect((await visitor.authorize("site")).title).toBe("Log in");
    });

    test("beyond the cap lose the longest unused, in that client only", async () => {
      const [first, second] = [await logInElsewhere({ client: "capped" }), await logInElsewhere({ client: "capped" })];
      await server.advance(5);
      await ok(first.device.refresh(first.tokens));
      await logInElsewhere({ client: "capped" });
      expect(await second.reason()).toEqual(["device_cap", "device_cap"]);
      await inParallel(6, () => logInElsewhere({ client: "capped" }));
      expect((await ok(call("get", "/user/devices"))).devices.map(({ clientId }) => clientId)).toEqual([
        "capped",
        "capped",
        "app",
      ]);
    });
  });

  describe("the password", () => {
    const change = (oldPassword, password = NEW_PASSWORD) => call("put", "/user/password", { oldPassword, password });

    test("changes with the old one, and signs the other devices out", async () => {
      const tablet = await logInElsewhere();
      expect([await change(undefined), await change("wrong"), await change(PASSWORD, "short")].map(outcome)).toEqual([
        "400 invalid_request",
        "401 invalid_credentials",
        "400 weak_password",
      ]);
      expect(outcome(await tablet.device.me(tablet.tokens))).toBe("200");
      expect(outcome(await change(PASSWORD))).toBe("204");
      expect(await tablet.reason()).toEqual(["password_changed", "password_changed"]);
      expect(outcome(await phone.refresh(account.tokens))).toBe("200");
      expect(outcome(await phone.passwordLogin(account.username))).toBe("401 invalid_credentials");
      expect(outcome(await phone.passwordLogin(account.username, NEW_PASSWORD))).toBe("200");
    });

    test("is first set on a recent login", async () => {
      const mobile = newNumber();
      account.tokens = await phone.smsLogin(mobile);
      await server.advance(601);
      expect(outcome(await change(undefined))).toBe("403 reauthentication_required");
      account.tokens = await phone.smsLogin(mobile);
      await ok(change(undefined));
      expect(outcome(await phone.passwordLogin(mobile, NEW_PASSWORD))).toBe("200");
    });

    test("is throttled here too, and a reset lifts that and signs everyone out", async () => {
      for (let count = 0; count < 10; count++) await change("wrong");
      expect(outcome(await phone.passwordLogin(account.username))).toBe("429 rate_limited");
      const reset = async (proof, password = NEW_PASSWORD) =>
        outcome(await phone.post("/user/password/reset", { ...proof, password }));
      expect(await reset(await phone.smsProof(account.mobile))).toBe("400 invalid_sms_code");
      const proof = await phone.smsProof(account.mobile, { purpose: "reset" });
      expect([await reset(proof, "short"), await reset(proof), await reset(proof)]).toEqual([
        "400 weak_password",
        "204",
        "400 invalid_sms_code",
      ]);
      expect((await phone.me(account.tokens)).body.reason).toBe("password_changed");
      expect(outcome(await phone.passwordLogin(account.username, NEW_PASSWORD))).toBe("200");
    });

    test("that changes during a login with the old one refuses that login", async () => {
      after(server.stores.users, "byIdentifier", () => ok(change(PASSWORD)));
      expect(outcome(await server.device().passwordLogin(account.username))).toBe("401 invalid_credentials");
      expect((await ok(call("get", "/user/devices"))).devices).toHaveLength(1);
    });
  });

  test("the number changes by a code for that purpose, and never to another's", async () => {
    const other = newNumber();
    await server.device().smsLogin(other);
    expect(outcome(await call("put", "/user/mobile", await phone.smsProof(other, { purpose: "bind" })))).toBe(
      "409 mobile_taken",
    );
    expect(outcome(await call("put", "/user/mobile", await phone.smsProof()))).toBe("400 invalid_sms_code");
    const proof = await phone.smsProof(newNumber(), { purpose: "bind" });
    expect((await ok(call("put", "/user/mobile", proof))).mobile).toBe(proof.mobile);
    expect(decodeJwt((await phone.smsLogin(account.mobile)).access_token).sub).not.toBe(account.id);
  });

  describe("identities", () => {
    const link = (providerId, fields, tokens) => call("post", `/user/identities/${providerId}`, fields, tokens);

    test("link by a code or a real proof, once", async () => {
      const person = { name: newName() };
      const { openId, accessToken } = server.outside.weixin.signIn(person);
      expect(outcome(await link("weixin", { openId, accessToken }))).toBe("401 invalid_credentials");
      await ok(link("weixin", { code: server.outside.weixin.signIn(person).code }));
      const { identities } = await ok(link("qq", server.outside.qq.signIn(person)));
      expect(identities.map(({ providerId }) => providerId)).toEqual(["weixin", "qq"]);
      const sisterCode = { code: server.outside.weixin.signIn(person, APPS.weixinSister).code };
      expect(outcome(await link("sister", sisterCode, await server.device().smsLogin()))).toBe("409 identity_taken");
    });

    test("unlink with their sister apps', so that the person stays out", async () => {
      const person = { name: newName() };
      await ok(link("weixin", { code: server.outside.weixin.signIn(person).code }));
      await ok(server.device().socialLogin("sister", person, "weixin", APPS.weixinSister));
      await ok(call("delete", "/user/identities/weixin"));
      expect(outcome(await phone.socialLogin("weixin", person))).toBe("401 sign_up_required");
      expect(outcome(await call("delete", "/user/identities/weixin"))).toBe("404 not_found");
    });

    test("keep the last way in, even in a race", async () => {
      for (const id of ["weixin", "qq"])
        await ok(link(id, { code: server.outside[id].signIn({ name: newName() }).code }));
      await server.editUser(account.id, { mobile: undefined, passwordHash: undefined });
      const answers = await Promise.all(["weixin", "qq"].map((id) => call("delete", `/user/identities/${id}`)));
      expect(tally(answers)).toEqual({ 204: 1, "409 last_login_method": 1 });
    });
  });

  test("a withdrawn consent ends that client's tokens and codes, and is asked for again", async () => {
    const visitor = server.visitor();
    const [tokens, pending] = [await visitor.tokensFor("site", account), await visitor.authorize("site")];
    expect((await ok(call("get", "/user/consents"))).consents).toEqual([
      { clientId: "site", name: "A Site", scope: "all", grantedAt: expect.any(String) },
    ]);
    await ok(call("delete", "/user/consents/site"));
    expect((await phone.me(tokens)).body.reason).toBe("consent_withdrawn");
    expect(outcome(await visitor.redeem("site", pending))).toBe("400 invalid_grant");
    expect((await visitor.authorize("site")).title).toMatch(/asks for access/);
    expect(await ok(call("get", "/user/consents"))).toEqual({ consents: [] });
  });

  describe("deletion", () => {
    async function everythingStored() {
      const { mongodbUrl, dataDir } = server.place.options;
      if (!mongodbUrl)
        return readdirSync(dataDir)
          .filter((name) => name.startsWith("menshen"))
          .map((name) => readFileSync(join(dataDir, name), "utf8"))
          .join();
      const mongo = await (await import("mongoose")).default.createConnection(mongodbUrl).asPromise();
      const documents = await Promise.all(
        (await mongo.db.collections()).map((collection) => collection.find().toArray()),
      );
      await mongo.close();
      return JSON.stringify(documents);
    }

    test("tells each device, leaves no personal data, and frees what was taken", async () => {
      const person = { name: newName("Wen Xin") };
      const { openId, code } = server.outside.weixin.signIn(person);
      await ok(call("post", "/user/identities/weixin", { code }));
      const tablet = await logInElsewhere({ id: "tablet-of-ann" }, { deviceName: "Ann's own iPad" });
      const facts = [
        `${account.username}"`,
        account.mobile,
        openId,
        person.name,
        "tablet-of-ann",
        "Ann's own iPad",
        tablet.device.address,
      ];
      const found = async () => everythingStored().then((stored) => facts.filter((fact) => stored.includes(fact)));
      expect(await found()).toEqual(expect.arrayContaining(facts.slice(0, 6)));

      expect(outcome(await call("delete", "/user/me"))).toBe("204");
      expect(await tablet.reason()).toEqual(["account_deleted", "account_deleted"]);
      expect(await found()).toEqual([]);
      const again = {
        username: account.username,
        ...(await phone.smsProof(account.mobile)),
        signUpToken: await phone.park("weixin", person),
      };
      expect((await phone.signUp(again)).id).not.toBe(account.id);
    });

    test("refuses a refresh that was already under way", async () => {
      after(server.stores.users, "byId", () => ok(call("delete", "/user/me")));
      expect((await phone.refresh(account.tokens)).body).toMatchObject({
        error: "invalid_grant",
        reason: "account_deleted",
      });
    });

    test("refuses a login that was already under way", async () => {
      after(server.stores.users, "byIdentifier", () => ok(call("delete", "/user/me")));
      expect(outcome(await server.device().passwordLogin(account.username))).toBe("401 invalid_credentials");
      expect(await server.stores.sessions.liveOfUser(account.id)).toEqual([]);
    });
  });
});
