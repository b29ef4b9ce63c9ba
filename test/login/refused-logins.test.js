import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { newName, ok, outcome } from "../support/device.js";
import { overtaken, withHook } from "../support/overtaking.js";
import { appClient, useServer } from "../support/server.js";

const DAY = 86_400;

onEachDeployment("what earns no trust", (place) => {
  const server = useServer(place, withHook({ clients: [ADMIN, appClient("trusting", { trustOpenId: true })] }));

  test("a login that the claims hook refuses makes no device known", async () => {
    const [owner, refused] = [server.device(), server.device()];
    const { username } = await server.device().signUp();
    await ok(owner.bearer("post", "/user/logout", await ok(owner.passwordLogin(username))));
    server.outside.faults.set("/hook", (_req, res) => res.sendStatus(403));
    expect(outcome(await refused.passwordLogin(username))).toBe("502 provider_unavailable");
    server.outside.faults.clear();

    // Whatever a known device gets wrong is charged to the allowance of the owner's devices.
    const guesser = server.device({ id: refused.id, address: owner.address });
    for (let guess = 0; guess < 10; guess++) await guesser.passwordLogin(username, "wrong");
    expect(outcome(await guesser.passwordLogin(username))).toBe("429 rate_limited");
    expect(outcome(await owner.passwordLogin(username))).toBe("200");
  });

  test("a login that a ban overtakes makes no device known", async () => {
    const [owner, refused] = [server.device(), server.device()];
    const { id, username } = await server.device().signUp();
    await ok(owner.bearer("post", "/user/logout", await ok(owner.passwordLogin(username))));
    const ban = (disabled) => ok(asAdmin(server, `patch /admin/users/${id}`, { disabled }));
    const answer = await overtaken(server, refused.passwordLogin(username), "/hook", () => ban(true));
    expect(answer.body.error).toBe("account_disabled");
    await ban(false);

    const guesser = server.device({ id: refused.id, address: owner.address });
    for (let guess = 0; guess < 10; guess++) await guesser.passwordLogin(username, "wrong");
    expect(outcome(await guesser.passwordLogin(username))).toBe("429 rate_limited");
    expect(outcome(await owner.passwordLogin(username))).toBe("200");
  });

  test("a bare openId does not count as a proof of the identity", async () => {
    const [device, person] = [server.device(), { name: newName("person") }];
    const { id } = await device.signUp({ signUpToken: await device.park("weixin", person) });
    const [before] = (await server.storedUser(id)).identities;
    await server.advance(2 * DAY);
    const trusting = server.device({ client: "trusting" });
    await ok(trusting.post("/authentication/openid", { providerId: "weixin", openId: before.providerUserId }));
    expect((await server.storedUser(id)).identities).toEqual([before]);
  });
});
