import express from "express";
import request from "supertest";
import { eventually } from "../../scripts/lib/processes.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { clientSecret, newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { KeyedDevice } from "../support/dpop.js";
import { appClient } from "../support/server.js";
import { BACKEND } from "../support/verifier.js";
import { siteClient } from "../support/visitor.js";
import { SET_UP_LIMIT_MS, useInstallation } from "./installation.js";
import { forEachRelease, publicMethodsOf, today } from "./releases.js";

const SETTINGS = {
  tokens: { claims: { company: "acme" } },
  keys: { publishSeconds: 0 },
  codes: { sms: { resendSeconds: 0 } },
  clients: [
    ADMIN,
    BACKEND,
    appClient("app"),
    appClient("opaque", { tokenFormat: "opaque" }),
    appClient("spring", { tokenProfile: "spring" }),
    siteClient("site", { autoApprove: false }),
  ],
};

forEachRelease("its libraries", (release) => {
  onEachDeployment("against today's server", (makePlace) => {
    const server = useInstallation(makePlace, SETTINGS);
    const verifiers = [];
    let installed;
    let following;
    let endedBefore;

    async function newApp(build = release, stored = new Map()) {
      const signOuts = [];
      const client = (await build.load("./client")).createClient({
        issuer: server.url,
        clientId: "app",
        clientSecret: clientSecret("app"),
        storage: {
          getItem: (key) => stored.get(key),
          setItem: (key, value) => stored.set(key, value),
          removeItem: (key) => stored.delete(key),
        },
        deviceName: "Pixel",
        scope: "all",
        language: "zh-CN",
        socialPath: "/auth",
        onSignedOut: (reason) => signOuts.push(reason),
      });
      return { client, stored, signOuts };
    }
    async function loggedIn() {
      const [app, username] = [await newApp(), newName()];
      await app.client.signUp({ username, password: PASSWORD });
      return { ...app, username };
    }
    async function smsProof(client, mobile, purpose) {
      expect(await client.sendSmsCode({ mobile, purpose })).toEqual({ expiresIn: expect.any(Number), resendIn: 0 });
      return { mobile, smsCode: server.outside.messages.at(-1).code };
    }

    async function newVerifier(credentials = { clientId: BACKEND.id, clientSecret: BACKEND.secret }) {
      const { createVerifier } = await release.load("./resource");
      verifiers.push(createVerifier({ issuer: server.issuer, audience: "api", onError() {}, ...credentials }));
      return verifiers.at(-1);
    }
    const caughtUp = (verifier) => eventually(() => verifier.isFollowing && verifier, "the verifier to catch up");
    const judge = (verifier, { access_token }) =>
      verifier.verify(access_token).then(
        () => 200,
        (error) => error.status,
      );
    /** Only a refusal while it follows shows that the stream told it. */
    const hearsOf = (verifier, tokens) =>
      eventually(async () => verifier.isFollowing && (await judge(verifier, tokens)) === 401, "the refusal");
    async function endedLogin(client) {
      const phone = server.device({ client });
      const tokens = await phone.smsLogin();
      await ok(phone.bearer("post", "/user/logout", tokens));
      return tokens;
    }

    beforeAll(async () => {
      await server.switchTo(release);
      installed = await loggedIn();
      endedBefore = await endedLogin();
      following = await caughtUp(await newVerifier());
      await server.switchTo(today);
    }, SET_UP_LIMIT_MS);
    afterAll(() => {
      for (const verifier of verifiers) verifier.close();
    });

    test("an installed app stays logged in, also once it is updated to today's menshen/client", async () => {
      await installed.client.refresh();
      expect((await installed.client.me()).username).toBe(installed.username);
      const { client: updated } = await newApp(today, installed.stored);
      await updated.refresh();
      expect(await updated.devices()).toMatchObject([{ deviceId: await installed.client.deviceId(), current: true }]);
    });

    test("every method of menshen/client works", async () => {
      const { client: real } = await newApp();
      const uncalled = new Set(publicMethodsOf(real));
      const client = new Proxy(real, {
        get(_target, name) {
          uncalled.delete(name);
          return real[name].bind(real);
        },
      });
      const [person, mobile] = [{ name: newName("小明") }, newNumber()];

      expect((await client.imageCode({ width: 120, height: 40 })).image).toMatch(/^data:image\/png/);
      const parked = await client.logInWithSocialCode("weixin", { code: server.outside.weixin.signIn(person).code });
      expect(parked).toMatchObject({ status: "sign_up_required", providerId: "weixin", nickname: person.name });
      await client.signUp({ ...(await smsProof(client, newNumber())), signUpToken: parked.signUpToken });
      const { id } = await client.changeMobile(await smsProof(client, mobile, "bind"));
      await client.changePassword({ password: "the first password" });
      await client.refresh();
      await client.changePassword({ oldPassword: "the first password", password: PASSWORD });
      expect(await client.refresh()).toBe(await client.accessToken());
      await client.link("qq", { code: server.outside.qq.signIn(person).code });
      await client.unlink("weixin");
      const changed = await client.updateProfile({ nickname: "Ann", avatar: null });
      expect(changed).toMatchObject({ mobile, nickname: "Ann", avatar: null, identities: [{ providerId: "qq" }] });
      expect(JSON.parse((await client.request({ url: `${server.url}/user/me` })).body)).toEqual(changed);

      await server.visitor().tokensFor("site", { username: mobile });
      await client.withdrawConsent((await client.consents())[0].clientId);
      await client.signOutDevice((await client.devices()).find(({ current }) => !current).id);
      expect(await client.devices()).toMatchObject([{ deviceId: await client.deviceId(), deviceName: "Pixel" }]);
      await client.resetPassword({ ...(await smsProof(client, mobile, "reset")), password: `${PASSWORD}!` });

      for (const logIn of [
        () => client.logInWithPassword({ username: mobile, password: `${PASSWORD}!` }),
        async () => client.logInWithSms(await smsProof(client, mobile)),
        () => client.logInWithSocialToken("qq", server.outside.qq.signIn(person)),
      ]) {
        await client.logOut();
        expect(await client.isLoggedIn()).toBe(false);
        expect([(await logIn()).status, (await client.me()).id]).toEqual(["logged_in", id]);
      }
      await client.deleteAccount();
      expect(outcome(await asAdmin(server, `get /admin/users/${id}`))).toBe("404 not_found");
      expect([...uncalled]).toEqual([]);
    });

    test("menshen/client reads a refusal, and learns why it was signed out", async () => {
      const [{ client, username, signOuts }, { client: other }] = [await loggedIn(), await newApp()];
      await expect(other.logInWithPassword({ username, password: "wrong" })).rejects.toMatchObject({
        code: "invalid_credentials",
        status: 401,
        content: expect.stringMatching(/密码/),
      });
      await other.logInWithPassword({ username, password: PASSWORD });
      await other.logOut({ all: true });
      await expect(client.me()).rejects.toMatchObject({ code: "invalid_grant" });
      expect([signOuts, await client.isLoggedIn()]).toEqual([["remote_sign_out"], false]);
    });

    test("a verifier that ran through the upgrade resumes the stream, and a new one gets the backlog", async () => {
      const [ended, live] = [await endedLogin(), await server.device().smsLogin()];
      for (const verifier of [following, await newVerifier()]) {
        for (const tokens of [endedBefore, ended]) await hearsOf(verifier, tokens);
        expect(await judge(verifier, live)).toBe(200);
      }
    });

    test.each(["app", "opaque", "spring"])("menshen/resource takes the tokens of %s until a logout", async (client) => {
      const phone = server.device({ client });
      const [verifier, tokens] = [await caughtUp(following), await phone.smsLogin()];
      const claims = { client_id: client, scope: "all", company: "acme", authorities: ["ROLE_USER"] };
      expect(await verifier.verify(tokens.access_token)).toMatchObject(claims);
      await ok(phone.bearer("post", "/user/logout", tokens));
      await hearsOf(verifier, tokens);
    });

    test("menshen/resource hears of a revoked client token, and of a removed client", async () => {
      const secret = clientSecret("job");
      await ok(asAdmin(server, "post /admin/clients", { id: "job", secret, grants: ["client_credentials"] }));
      const job = server.device({ client: "job" });
      const issue = () => ok(job.post("/oauth/token", { grant_type: "client_credentials" }));
      const [revoked, orphaned] = [await issue(), await issue()];
      await ok(job.post("/oauth/revoke", { token: revoked.access_token }));
      await hearsOf(following, revoked);
      expect(await judge(following, orphaned)).toBe(200);
      await ok(asAdmin(server, "delete /admin/clients/job"));
      await hearsOf(following, orphaned);
    });

    test("menshen/resource takes a rotated key, from the stream and from the JWKS", async () => {
      await ok(asAdmin(server, "post /admin/keys/rotate", {}));
      const tokens = await server.device().smsLogin();
      await eventually(async () => following.isFollowing && (await judge(following, tokens)) === 200, "the new key");
      expect(await judge(await newVerifier({}), tokens)).toBe(200);
    });

    test("menshen/resource takes a bound token as a plain one, as the docs warn", async () => {
      const client = { id: "keyed", secret: clientSecret("keyed"), logins: ["mobile"], dpop: "required" };
      await ok(asAdmin(server, "post /admin/clients", client));
      const tokens = await new KeyedDevice(server, { client: client.id }).smsLogin();
      expect([tokens.token_type, await judge(await newVerifier({}), tokens)]).toEqual(["DPoP", 200]);
    });

    test("menshen/resource guards routes", async () => {
      const show = (req, res) => res.json({ company: following.claimsOf(req).company });
      const api = express()
        .get("/open", following.authenticate, following.requireScope("all"), following.requireRole("ROLE_USER"), show)
        .get("/closed", following.requireRole("ROLE_ADMIN"), show);
      const { access_token } = await server.device().smsLogin();
      const ask = (path) => request(api).get(path).auth(access_token, { type: "bearer" });
      expect(await ok(ask("/open"))).toEqual({ company: "acme" });
      expect(outcome(await ask("/closed"))).toBe("403 insufficient_scope");
    });
  });
});
