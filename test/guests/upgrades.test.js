import { decodeJwt } from "jose";
import { asAdmin } from "../support/admin.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, newNumber, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { guestSettings, newGuest, subOf } from "../support/guests.js";
import { oneTapLogin, oneTapSetting } from "../support/one-tap.js";
import { APPS } from "../support/outside.js";
import { overtakenAt } from "../support/overtaking.js";
import { provider, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

onEachDeployment("a guest that signs up", (place) => {
  const server = useServer(place, (outside) =>
    guestSettings({
      app: { logins: ["form", "mobile", "openid", "social", "oneTap", "guest"] },
      oneTap: oneTapSetting(outside),
      social: {
        providers: {
          mini: provider("wechat-mini", APPS.mini, `${outside.url}/weixin`),
          qq: provider("qq", APPS.qq, `${outside.url}/qq`, { signUp: "auto" }),
        },
      },
    }),
  );
  const person = () => ({ name: newName("person") });
  const named = () => ({ username: newName(), password: PASSWORD });
  const bindNumber = async ({ device, tokens }, mobile) =>
    device.bearer("put", "/user/mobile", tokens).send(await device.smsProof(mobile, { purpose: "bind" }));

  const SIGN_UPS = {
    "by name": (app, more) => app.post("/user/regist", { ...named(), ...more }),
    "by number": async (app, more) => app.post("/user/regist", { ...(await app.smsProof()), ...more }),
    "by SMS login": async (app, more) => app.post("/authentication/mobile", { ...(await app.smsProof()), ...more }),
    "by one tap": (app, more) => oneTapLogin(app, newNumber(), more),
    "by a provider's code": (app, more) =>
      app.post("/auth/qq", { code: server.outside.qq.signIn(person()).code, ...more }),
    "by a provider's token": (app, more) => {
      const { openId, accessToken } = server.outside.qq.signIn(person());
      return app.post("/authentication/openid", { providerId: "qq", openId, accessToken, ...more });
    },
    "by a number that a provider shares": (app, more) => {
      const { code, openId } = server.outside.weixin.signIn(person(), APPS.mini);
      const phoneCode = server.outside.weixin.sharePhone(openId, newNumber(), APPS.mini);
      return app.post("/auth/mini", { code, phoneCode, ...more });
    },
    "with a pending social sign-up": async (app, more) =>
      app.post("/user/regist", { ...named(), signUpToken: await app.park(), ...more }),
    "by binding one to a new number": async (app, more) =>
      app.post("/authentication/mobile", { ...(await app.smsProof()), signUpToken: await app.park(), ...more }),
  };

  async function keepsItsId(_how, signUp) {
    const { device, tokens, id, guestToken } = await newGuest(server.device());
    await server.editUser(id, { nickname: "Fox", claims: { level: 3 }, authorities: ["ROLE_GUEST", "BETA"] });
    const member = await ok(signUp(device, { guestToken }));

    expect(decodeJwt(member.access_token)).toMatchObject({ sub: id, level: 3, authorities: ["ROLE_USER", "BETA"] });
    const me = await ok(device.me(member));
    expect([me.nickname, me.guest, member.guest, member.merged_guest]).toEqual([
      "Fox",
      undefined,
      undefined,
      undefined,
    ]);
    expect((await device.me(tokens)).body.reason).toBe("guest_upgraded");
    expect((await device.refresh(tokens)).body.reason).toBe("guest_upgraded");
    const { events } = await ok(asAdmin(server, `get /admin/audit?userId=${id}`));
    const told = events.map(({ type }) => type).filter((type) => /^(account|guest|new)_/.test(type));
    expect(told).toEqual(["guest_upgraded", "account_created"]);
  }

  const [first, ...others] = Object.entries(SIGN_UPS);
  const title = "%s keeps its id and profile, and gets a new session";
  test.each([first])(title, keepsItsId);

  slow(describe)("in detail", () => {
    // They all end in the same write, so one store is enough.
    if (place === embedded) test.each(others)(title, keepsItsId);

    test("stays a guest while a social newcomer must sign up, or a name is taken", async () => {
      const { device, tokens, guestToken } = await newGuest(server.device());
      const { code } = server.outside.weixin.signIn(person());
      expect(outcome(await device.post("/auth/weixin", { code, guestToken }))).toBe("401 sign_up_required");
      const { username } = await server.device().signUp();
      const taken = await device.post("/user/regist", { username, password: PASSWORD, guestToken });
      expect(outcome(taken)).toBe("409 username_taken");
      expect((await ok(device.me(tokens))).guest).toBe(true);
    });

    test("does so once, however many try at the same time", async () => {
      const { guestToken, id } = await newGuest(server.device());
      const answers = await inParallel(4, () => SIGN_UPS["by name"](server.device(), { guestToken }));
      expect(tally(answers)).toEqual({ 200: 1, "400 invalid_guest_token": 3 });
      expect((await server.storedUser(id)).identifiers).toHaveLength(1);
    });

    test("can log in with the same token after a lost reply, but into no other account", async () => {
      const { device, guestToken, id } = await newGuest(server.device());
      const { username } = await device.signUp({ guestToken, nickname: "Typed" });
      await server.advance(3600);
      const again = await ok(device.passwordLogin(username, PASSWORD, { guestToken }));
      expect(await ok(device.me(again))).toMatchObject({ id, nickname: "Typed" });

      const other = await server.device().signUp();
      const intoOther = await device.passwordLogin(other.username, PASSWORD, { guestToken });
      expect(outcome(intoOther)).toBe("400 invalid_guest_token");
      expect(outcome(await SIGN_UPS["by SMS login"](device, { guestToken }))).toBe("400 invalid_guest_token");
    });

    test("by adding a number needs no recent login, and keeps the session that asked", async () => {
      const guest = await newGuest(server.device());
      await server.advance(11 * 60);
      const answer = await ok(bindNumber(guest));
      expect([answer.id, answer.authorities, answer.guest, answer.claims]).toEqual([
        guest.id,
        ["ROLE_USER"],
        undefined,
        {},
      ]);
      const claims = decodeJwt((await ok(guest.device.refresh(guest.tokens))).access_token);
      expect([claims.sub, claims.authorities, claims.guest]).toEqual([guest.id, ["ROLE_USER"], undefined]);
      expect((await guest.device.refresh(guest.tokens)).body.reason).toBe("token_reuse");
    });

    test("by linking an identity does not turn its young session into a recent login", async () => {
      const guest = await newGuest(server.device());
      const call = (route, body) => guest.device.bearer(...route.split(" "), guest.tokens).send(body);
      const linked = await ok(
        call("post /user/identities/weixin", { code: server.outside.weixin.signIn(person()).code }),
      );
      expect(linked.authorities).toEqual(["ROLE_USER"]);
      const answers = [
        await bindNumber(guest),
        await call("put /user/password", named()),
        await call("delete /user/me"),
      ];
      expect(tally(answers)).toEqual({ "403 reauthentication_required": 3 });
      expect(outcome(await call("get /gateway/verify?role=ROLE_USER"))).toBe("403 insufficient_scope");
    });

    test("cannot have a password lying in wait for a name", async () => {
      const { device, tokens, id } = await newGuest(server.device());
      const body = { password: PASSWORD };
      expect(outcome(await device.bearer("put", "/user/password", tokens).send(body))).toBe("400 invalid_request");
      expect(outcome(await asAdmin(server, `patch /admin/users/${id}`, body))).toBe("400 invalid_request");
    });

    test("by an operator's number is signed out", async () => {
      const [{ device, tokens, id }, mobile] = [await newGuest(server.device()), newNumber()];
      const shown = await ok(asAdmin(server, `patch /admin/users/${id}`, { mobile, password: PASSWORD }));
      expect([shown.authorities, shown.guest]).toEqual([["ROLE_USER"], undefined]);
      expect((await device.refresh(tokens)).body.reason).toBe("guest_upgraded");
      expect(subOf(await ok(device.passwordLogin(mobile)))).toBe(id);
    });

    test("loses its old session even if that could not be ended", async () => {
      const { device, tokens, guestToken } = await newGuest(server.device());
      const signUp = () => server.device().signUp({ guestToken });
      await overtakenAt(server.stores.sessions, "end", signUp, () => Promise.reject(new Error("crash")));
      expect(outcome(await device.me(tokens))).toBe("401 invalid_token");
      expect(outcome(await device.refresh(tokens))).toBe("400 invalid_grant");
    });

    test("is not deleted by a request that began while it was a guest", async () => {
      const { device, tokens, guestToken } = await newGuest(server.device());
      let member;
      const answer = await overtakenAt(
        server.stores.users,
        "remove",
        () => device.bearer("delete", "/user/me", tokens),
        async () => (member = await device.signUp({ guestToken })),
      );
      expect(outcome(answer)).toBe("401 invalid_credentials");
      await ok(device.me(member.tokens));
    });
  });
});
