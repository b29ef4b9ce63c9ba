import { alwaysOnEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, ok, outcome, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

const DAY = 86_400;

alwaysOnEachDeployment("device sessions", (place) => {
  const clients = [
    appClient("strict", { refreshRetrySeconds: 0 }),
    appClient("scoped", { scopes: ["read", "write"] }),
    appClient("once", { grants: [] }),
  ];
  const server = useServer(place, { clients });
  let device;
  let first;
  let secondNode;

  beforeAll(async () => {
    secondNode = (await server.startNode()).url;
  });
  beforeEach(async () => {
    device = server.device();
    first = await device.smsLogin();
  });

  async function loginElsewhere() {
    const other = server.device();
    const { mobile } = await ok(device.me(first));
    await server.advance(61);
    return [other, await other.smsLogin(mobile)];
  }

  test("a refresh rotates the token, and reads the user afresh", async () => {
    const { id } = await ok(device.me(first));
    await server.editUser(id, { claims: { tier: "gold" }, authorities: ["ROLE_ADMIN"] });
    const second = await device.refresh(first);
    expect(second.body.refresh_token).not.toBe(first.refresh_token);
    expect(claimsOf(second)).toMatchObject({ sub: id, tier: "gold", authorities: ["ROLE_ADMIN"], amr: ["sms"] });

    await server.editUser(id, { disabled: true });
    expect((await device.refresh(second.body)).body).toMatchObject({
      error: "invalid_grant",
      reason: "account_disabled",
    });
    expect(outcome(await device.me(second.body))).toBe("403 account_disabled");
  });

  test("parallel refreshes on two nodes all get the same successor", async () => {
    const viaSecond = server.device({ id: device.id, url: secondNode });
    const answers = await inParallel(20, (index) => (index % 2 ? device : viaSecond).refresh(first));
    expect(tally(answers)).toEqual({ 200: 20 });
    expect(new Set(answers.map(({ body }) => body.refresh_token)).size).toBe(1);
    expect(outcome(await device.refresh(answers[0].body))).toBe("200");
  });

  test("lost replies are survived for days, and an unused successor counts as theft once another is used", async () => {
    const lost = await ok(device.refresh(first));
    await server.advance(3 * DAY);
    await ok(device.refresh(first));
    await server.advance(3 * DAY);
    const received = await ok(device.refresh(first));
    expect(received.refresh_token).not.toBe(lost.refresh_token);
    const newest = await ok(device.refresh(received));

    expect((await device.refresh(lost)).body).toMatchObject({ error: "invalid_grant", reason: "token_reuse" });
    expect(outcome(await device.refresh(newest))).toBe("400 invalid_grant");
  });

  test("retries do not extend the time allowed for them", async () => {
    await ok(device.refresh(first));
    await server.advance(6 * DAY);
    await ok(device.refresh(first));
    await server.advance(2 * DAY);
    expect(outcome(await device.refresh(first))).toBe("400 invalid_grant");
  });

  test("an old token ends its device session, and no other", async () => {
    const [other, otherTokens] = await loginElsewhere();
    const newest = await ok(device.refresh(await ok(device.refresh(first))));
    expect(outcome(await device.refresh(first))).toBe("400 invalid_grant");
    expect((await device.me(newest)).body).toMatchObject({ error: "invalid_token", reason: "token_reuse" });
    expect(outcome(await other.refresh(otherTokens))).toBe("200");
  });

  test("refreshRetrySeconds: 0 is strictly one use", async () => {
    const strict = server.device({ client: "strict" });
    const tokens = await strict.smsLogin();
    expect(tally(await inParallel(6, () => strict.refresh(tokens)))).toEqual({ 200: 1, "400 invalid_grant": 5 });
  });

  test("another client, another device or a wider scope is refused, and costs nothing", async () => {
    const strict = server.device({ client: "strict" });
    const tokens = await strict.smsLogin();
    expect(outcome(await server.device({ id: strict.id }).refresh(tokens))).toBe("400 invalid_grant");
    expect(outcome(await server.device({ client: "strict" }).refresh(tokens))).toBe("400 invalid_grant");
    expect(outcome(await strict.refresh(tokens, { scope: "admin" }))).toBe("400 invalid_scope");
    expect(outcome(await strict.refresh(tokens).unset("deviceId"))).toBe("200");
  });

  test("a refresh can narrow the scope of its access token", async () => {
    const scoped = server.device({ client: "scoped" });
    const narrowed = await scoped.refresh(await scoped.smsLogin(), { scope: "read" });
    expect(claimsOf(narrowed).scope).toBe("read");
    const readOnly = await scoped.smsLogin(undefined, { scope: "read" });
    expect(outcome(await scoped.refresh(readOnly, { scope: "read write" }))).toBe("400 invalid_scope");
  });

  test("life is counted from the last refresh, even one whose reply was lost", async () => {
    await server.advance(29 * DAY);
    await ok(device.refresh(first));
    await server.advance(2 * DAY);
    const retried = await ok(device.refresh(first));
    await server.advance(30 * DAY + 1);
    expect(outcome(await device.refresh(retried))).toBe("400 invalid_grant");
  });

  test("a client without the grant gets no refresh token", async () => {
    const once = server.device({ client: "once" });
    expect(await once.smsLogin()).not.toHaveProperty("refresh_token");
    expect(outcome(await once.refresh(first))).toBe("400 unauthorized_client");
  });

  test("logins on one device leave one session, even in a race", async () => {
    const { username, tokens } = await device.signUp();
    const answers = await inParallel(5, () => device.passwordLogin(username));
    expect(tally(answers)).toEqual({ 200: 5 });
    expect(tally(await Promise.all(answers.map(({ body }) => device.me(body))))).toEqual({
      200: 1,
      "401 invalid_token": 4,
    });
    expect((await device.refresh(tokens)).body.reason).toBe("replaced");
  });

  test("logout ends this device at once on every node, and all=true every device", async () => {
    const [other, otherTokens] = await loginElsewhere();
    const [third, thirdTokens] = await loginElsewhere();
    const viaSecond = server.device({ id: device.id, url: secondNode });
    await ok(viaSecond.me(first));
    expect((await device.bearer("post", "/user/logout", first)).status).toBe(204);
    expect(outcome(await viaSecond.me(first))).toBe("401 invalid_token");
    expect(outcome(await viaSecond.refresh(first))).toBe("400 invalid_grant");

    await ok(third.me(thirdTokens));
    await ok(other.bearer("post", "/user/logout", otherTokens).send({ all: true }));
    expect(outcome(await third.me(thirdTokens))).toBe("401 invalid_token");
  });

  test("a restart signs nobody out", async () => {
    await server.restart();
    expect(outcome(await device.me(first))).toBe("200");
    expect(outcome(await device.refresh(first))).toBe("200");
  });
});
