import { onEachDeployment } from "../support/deployments.js";
import { ok, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";
import { WEBHOOK_SECRET } from "../support/sms-stand-ins.js";

onEachDeployment("a request that is overtaken", (place) => {
  const server = useServer(place, ({ app, url }) => {
    app.post("/hook", (_req, res) => res.json({ claims: {} }));
    return { tokens: { claimsHook: { url: `${url}/hook`, secret: WEBHOOK_SECRET } } };
  });

  /** Holds `request` at its call to the outside `path` while `overtake` runs, and gives its answer. */
  async function overtaken(request, path, overtake) {
    const held = new Promise((resolve) => server.outside.faults.set(path, (_req, _res, next) => resolve(next)));
    const answer = request.then((response) => response);
    const release = await held;
    server.outside.faults.clear();
    await overtake();
    release();
    return answer;
  }

  test.each([
    ["a refresh", false],
    ["a repeated refresh", true],
  ])("%s gives a deleted user no token", async (_title, isRepeat) => {
    const device = server.device();
    const { tokens } = await device.signUp();
    if (isRepeat) await ok(device.refresh(tokens));
    const answer = await overtaken(device.refresh(tokens), "/hook", () =>
      ok(device.bearer("delete", "/user/me", tokens)),
    );
    expect([outcome(answer), answer.body.reason]).toEqual(["400 invalid_grant", "account_deleted"]);
  });

  test("a link adds no way in after the owner has changed the password", async () => {
    const [owner, thief] = [server.device(), server.device()];
    const { username, tokens } = await owner.signUp();
    const stolen = await ok(thief.passwordLogin(username));
    const link = thief
      .bearer("post", "/user/identities/weixin", stolen)
      .send({ code: server.outside.weixin.signIn({ name: "thief" }).code });
    const change = () =>
      ok(owner.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password: "a new password" }));
    expect(outcome(await overtaken(link, "/weixin/sns/oauth2", change))).toBe("401 invalid_token");
    expect((await ok(owner.me(tokens))).identities).toEqual([]);
  });

  test("a change of password that lost signs nobody out", async () => {
    const device = server.device();
    const { id, username, tokens } = await device.signUp();
    const before = await server.stores.users.byId(id);
    await ok(device.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password: "the winner's" }));

    const { passwordChanges, accounts } = server.services;
    await expect(passwordChanges.replace(before, "the loser's")).rejects.toThrow("changed during this request");
    await expect(accounts.changeMobile(before, "+8613800138000")).rejects.toThrow("changed during this request");
    expect(outcome(await device.me(tokens))).toBe("200");
    expect(outcome(await server.device().passwordLogin(username, "the winner's"))).toBe("200");
  });
});
