import express from "express";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { eventually } from "../../scripts/lib/processes.js";
import { onEachDeployment } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const OFFLINE = { scope: "openid offline_access" };

onEachDeployment("single sign-on", (makePlace) => {
  const notices = [];
  const server = useServer(makePlace, (outside) => {
    outside.app.post("/backchannel", express.urlencoded(), (req, res) => res.json(notices.push(req.body.logout_token)));
    return {
      clients: [
        siteClient("shop", { postLogoutRedirectUris: ["https://shop.example.com/bye"], maxDevices: 2 }),
        siteClient("forum", { grants: ["authorization_code"], backchannelLogoutUri: `${outside.url}/backchannel` }),
        siteClient("sync", {
          scopes: ["openid", "offline_access"],
          backchannelLogoutUri: `${outside.url}/backchannel`,
        }),
      ],
    };
  });
  const works = async (tokens) => (await server.device().me(tokens)).ok;
  const logOut = (params) => visitor.open(`/oauth/logout?${new URLSearchParams(params)}`);
  const noticesFor = ({ id_token }) => notices.filter((token) => decodeJwt(token).sid === decodeJwt(id_token).sid);
  let account;
  let visitor;
  let shop;
  let forum;
  beforeEach(async () => {
    [account, visitor] = [await server.device().signUp(), server.visitor()];
    shop = await visitor.tokensFor("shop", account);
    forum = await visitor.tokensFor("forum");
  });

  test("a site's logout ends both sites and the browser's login, and leaves other devices and offline access", async () => {
    const [sync, elsewhere] = [
      await visitor.tokensFor("sync", account, OFFLINE),
      await server.visitor().tokensFor("shop", account),
    ];
    const stolen = Object.assign(server.visitor(), { cookies: new Map(visitor.cookies) });
    const page = await logOut({
      id_token_hint: shop.id_token,
      post_logout_redirect_uri: "https://shop.example.com/bye",
      state: "s",
    });
    expect(page.location).toBe("https://shop.example.com/bye?state=s");
    expect(await Promise.all([shop, forum, sync, elsewhere, account.tokens].map(works))).toEqual([
      false,
      false,
      true,
      true,
      true,
    ]);
    expect((await stolen.authorize("shop")).title).toBe("Log in");
    expect(noticesFor(sync)).toHaveLength(1);
  });

  test.each([false, true])(
    "a logout ends the sites of a login that has expired (logged in again: %s)",
    async (again) => {
      const sync = await visitor.tokensFor("sync");
      await server.advance(15 * 86_400);
      if (again) await visitor.tokensFor("forum", account);
      expect((await logOut({ id_token_hint: shop.id_token })).title).toBe("You are logged out");
      expect(outcome(await server.device({ client: "shop" }).refresh(shop))).toBe("400 invalid_grant");
      expect(outcome(await server.device({ client: "sync" }).refresh(sync))).toBe("400 invalid_grant");
    },
  );

  test("an ID token from one browser logs nobody out in another", async () => {
    await server.advance(5);
    visitor = server.visitor();
    await logOut({ id_token_hint: forum.id_token });
    await visitor.tokensFor("shop", account);
    expect((await logOut({ id_token_hint: forum.id_token })).title).toBe("Log out?");
    expect(await works(forum)).toBe(true);
  });

  test("silent renewals leave offline access alone, and tell the site of no logout", async () => {
    const [offline, before] = [await visitor.tokensFor("sync", account, OFFLINE), notices.length];
    for (let count = 0; count < 12; count++) await visitor.tokensFor("sync");
    expect([await works(offline), notices.length]).toEqual([true, before]);
  });

  test("a site is told by the back channel, long after its tokens expired, and again if it fails", async () => {
    await server.advance(86_400);
    server.outside.faults.set("/backchannel", (_req, res) => {
      server.outside.faults.clear();
      res.sendStatus(503);
    });
    await logOut({ id_token_hint: shop.id_token });
    const token = await eventually(() => noticesFor(forum)[0], "the notice");
    const keys = createRemoteJWKSet(new URL(`${server.url}/.well-known/jwks.json`));
    const { payload } = await jwtVerify(token, keys, { issuer: server.issuer, audience: "forum", typ: "logout+jwt" });
    expect(payload).toMatchObject({
      sub: account.id,
      events: { "http://schemas.openid.net/event/backchannel-logout": {} },
    });
    expect(await works({ access_token: token })).toBe(false);
  });

  test("the user is asked when the hint is absent, forged, an access token or someone else's", async () => {
    const other = await server.visitor().tokensFor("shop", await server.device().signUp());
    for (const id_token_hint of ["", `${shop.id_token.slice(0, -6)}AAAAAA`, shop.access_token, other.id_token]) {
      expect((await logOut({ id_token_hint })).title).toBe("Log out?");
    }
    const page = await logOut({ id_token_hint: other.id_token });
    expect((await visitor.submit(page, "button", { csrf: "wrong" })).status).toBe(403);
    expect(await works(shop)).toBe(true);
    expect((await visitor.submit(page, "button")).title).toBe("You are logged out");
    expect([await works(shop), await works(other)]).toEqual([false, true]);
  });

  test.each([{ post_logout_redirect_uri: "https://evil.example.com/" }, { client_id: "forum" }])(
    "a logout with %j gets a page and ends nothing",
    async (params) => {
      expect(await logOut({ id_token_hint: shop.id_token, ...params })).toMatchObject({ status: 400, location: null });
      expect(await works(shop)).toBe(true);
    },
  );

  test("a new login gets a new cookie; the same user keeps their sites, and another user's login ends them", async () => {
    const before = Object.assign(server.visitor(), { cookies: new Map(visitor.cookies) });
    await visitor.tokensFor("shop", account, { prompt: "login" });
    expect((await before.authorize("shop")).title).toBe("Log in");
    expect(await works(forum)).toBe(true);
    await visitor.tokensFor("shop", await server.device().signUp(), { prompt: "login" });
    expect([await works(shop), await works(forum)]).toEqual([false, false]);
  });

  test("many tabs of one browser push no other device out", async () => {
    const elsewhere = await server.visitor().tokensFor("shop", account);
    for (let tab = 0; tab < 12; tab++) await visitor.tokensFor("shop");
    expect(await works(elsewhere)).toBe(true);
  });

  test("outlives an emptied Redis and a restart, but not pages.sessionSeconds", async () => {
    await server.place.flush?.();
    await server.restart();
    expect((await visitor.authorize("shop")).answer).toHaveProperty("code");
    await server.advance(15 * 86_400);
    expect((await visitor.authorize("shop")).title).toBe("Log in");
    expect(outcome(await server.device().me(await ok(server.device({ client: "shop" }).refresh(shop))))).toBe("200");
  });
});
