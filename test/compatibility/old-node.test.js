import { setTimeout as pause } from "node:timers/promises";
import { ADMIN, asAdmin } from "../support/admin.js";
import { describeWith, networked, onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { crowd, inMongo, writeFormat1 } from "../support/format-1.js";
import { APPS } from "../support/outside.js";
import { appClient } from "../support/server.js";
import { siteClient, Visitor } from "../support/visitor.js";
import { SET_UP_LIMIT_MS, useInstallation } from "./installation.js";
import { forEachRelease, today } from "./releases.js";

const UNAVAILABLE = "503 temporarily_unavailable";
const NEW_PASSWORD = "another horse battery";
const SETTINGS = {
  codes: { sms: { resendSeconds: 0 } },
  limits: { addressPerMinute: 1_000_000 },
  clients: [
    ADMIN,
    appClient("app", {
      logins: ["form", "mobile", "openid", "social"],
      grants: ["password", "refresh_token"],
      trustOpenId: true,
    }),
    siteClient("site"),
  ],
};

/** A store with so many users that its upgrade takes a while. */
const crowded = (makePlace) => async () => {
  const place = await makePlace();
  await writeFormat1(place.options, crowd(20_000));
  return place;
};

/** The same phone, as it reaches another node. */
const at = (url, { server, id }) => server.device({ id, url });

forEachRelease("a node that is left running", (release) => {
  onEachDeployment("after the upgrade", (makePlace) => {
    const server = useInstallation(makePlace, SETTINGS);
    const [person, mobile] = [{ name: "小明" }, newNumber()];
    let phone;
    let ann;
    let visitor;
    let site;
    let newUrl;

    beforeAll(async () => {
      await server.switchTo(release);
      [phone, visitor] = [server.device(), server.visitor()];
      ann = await phone.signUp({ signUpToken: await phone.park("weixin", person), ...(await phone.smsProof(mobile)) });
      site = await visitor.tokensFor("site", ann, { scope: "openid read" });
      await expect(server.command(today, "doctor")).rejects.toThrow("run menshen serve");
      await ok(phone.me(ann.tokens));
      newUrl = await server.startBeside(today);
    }, SET_UP_LIMIT_MS);

    const other = () => server.device();
    const asAnn = (method, path, body) => phone.bearer(method, path, ann.tokens).send(body);
    const register = (fields) => other().post("/user/regist", { username: newName(), password: PASSWORD, ...fields });
    const openIdOf = () => server.outside.weixin.signIn(person).openId;

    test.each(
      Object.entries({
        "a password login": () => phone.passwordLogin(ann.username),
        "a password login by number": () => other().passwordLogin(mobile),
        "the password grant": () =>
          other().post("/oauth/token", { grant_type: "password", username: ann.username, password: PASSWORD }),
        "an SMS login": async () => phone.post("/authentication/mobile", await phone.smsProof(mobile)),
        "a social login": () => other().socialLogin("weixin", person),
        "a sister app's login": () => other().socialLogin("weixinSister", person, "weixin", APPS.weixinSister),
        "an openid login": () => other().post("/authentication/openid", { providerId: "weixin", openId: openIdOf() }),
        "an app's refresh": () => phone.refresh(ann.tokens),
        "a site's refresh": () => server.device({ client: "site" }).refresh(site),
        "an access token": () => phone.me(ann.tokens),
        "a logout": () => asAnn("post", "/user/logout"),
        "a revocation": () => phone.post("/oauth/revoke", { token: ann.tokens.refresh_token }),
        "a change of password": () => asAnn("put", "/user/password", { oldPassword: PASSWORD, password: NEW_PASSWORD }),
        "a deletion": () => asAnn("delete", "/user/me"),
        "an admin's ban": () => asAdmin(server, `patch /admin/users/${ann.id}`, { disabled: true }),
        "an admin's deletion": () => asAdmin(server, `delete /admin/users/${ann.id}`),
        "an admin's sign-out": () => asAdmin(server, `delete /admin/users/${ann.id}/devices`),
      }),
    )("answers 503 to %s", async (_title, send) => expect(outcome(await send())).toBe(UNAVAILABLE));

    test("lets no browser in or out", async () => {
      const stranger = server.visitor();
      const pages = [
        await stranger.logIn(await stranger.authorize("site"), ann),
        await visitor.open(`/oauth/logout?id_token_hint=${site.id_token}`),
      ];
      expect(pages.map(({ status }) => status)).toEqual([503, 503]);
      const { status, answer } = await visitor.authorize("site", { prompt: "none" });
      expect([503, "temporarily_unavailable"]).toContain(answer.error ?? status);
    });

    test("makes no second account for a name", async () => {
      expect([UNAVAILABLE, "409 username_taken"]).toContain(outcome(await register({ username: ann.username })));
    });

    test("signs nobody up, and leaves the name free", async () => {
      const [device, username] = [other(), newName()];
      expect(outcome(await device.post("/user/regist", { username, password: PASSWORD }))).toBe(UNAVAILABLE);
      expect(outcome(await device.post("/authentication/mobile", await device.smsProof()))).toBe(UNAVAILABLE);
      await at(newUrl, device).signUp({ username });
    });

    test("has changed nothing, and cannot be started again", async () => {
      await ok(at(newUrl, phone).me(await ok(at(newUrl, phone).refresh(ann.tokens))));
      await ok(server.device({ client: "site", url: newUrl }).refresh(site));
      const browser = Object.assign(new Visitor({ ...server, url: newUrl }), { cookies: visitor.cookies });
      expect((await browser.authorize("site", { prompt: "none" })).answer).toHaveProperty("code");
      expect(claimsOf(await at(newUrl, other()).passwordLogin(ann.username)).sub).toBe(ann.id);
      await expect(server.startBeside(release)).rejects.toThrow("format version 2");
    });
  });

  onEachDeployment("during the upgrade", (makePlace) => {
    const server = useInstallation(crowded(makePlace), SETTINGS);

    /** Takes one user through an account's life, up to the first refusal. Gives what the node has confirmed. */
    async function live(seen) {
      const [phone, tablet] = [server.device(), server.device()];
      const user = { phone, username: newName(), password: PASSWORD };
      const steps = {
        signedUp: () => phone.post("/user/regist", { username: user.username, password: PASSWORD }),
        refreshed: () => phone.refresh(user.signedUp),
        onTablet: () => tablet.passwordLogin(user.username),
        loggedOut: () => tablet.bearer("post", "/user/logout", user.onTablet),
        changed: () =>
          phone.bearer("put", "/user/password", user.refreshed).send({ oldPassword: PASSWORD, password: NEW_PASSWORD }),
      };
      for (const [name, step] of Object.entries(steps)) {
        const answer = await step();
        seen.add(answer.status < 300 ? "served" : outcome(answer));
        if (answer.status >= 300) break;
        user[name] = answer.body;
      }
      return user;
    }

    test(
      "serves or answers 503, and all that it confirmed holds",
      async () => {
        await server.switchTo(release);
        const [seen, users] = [new Set(), []];
        const first = await live(seen);
        let isOver = false;
        const traffic = inParallel(4, async () => {
          while (!isOver) {
            users.push(await live(seen));
            await pause(20);
          }
        });
        const starting = server.startBeside(today).finally(() => {
          isOver = true;
        });
        const [newUrl] = await Promise.all([starting, traffic]);
        seen.add(outcome(await first.phone.me(first.refreshed)));
        expect([...seen].sort()).toEqual([UNAVAILABLE, "served"]);

        for (const user of [first, ...users].filter(({ signedUp }) => signedUp)) {
          const phone = at(newUrl, user.phone);
          await ok(phone.refresh(user.refreshed ?? user.signedUp));
          if (user.loggedOut) expect((await phone.me(user.onTablet)).body.reason).toBe("logout");
          // A change that got 503 may or may not have been made.
          if (user.changed || !user.loggedOut)
            await ok(phone.passwordLogin(user.username, user.changed && NEW_PASSWORD));
        }
      },
      SET_UP_LIMIT_MS,
    );
  });

  describeWith("stores")("on a MongoDB whose upgrade was interrupted", () => {
    const server = useInstallation(async () => {
      const place = await networked();
      await writeFormat1(place.options, crowd(1));
      const halfWay = { $set: { version: 2, upgrading: true } };
      await inMongo(place.options.mongodbUrl, (db) => db.collection("format").updateOne({}, halfWay));
      return place;
    }, SETTINGS);

    test("cannot be started", () => expect(server.switchTo(release)).rejects.toThrow("format version 2"));
  });
});
