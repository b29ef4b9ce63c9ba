import { decodeJwt, decodeProtectedHeader } from "jose";
import { OPERATIONS } from "#dist/core/admin/operations.js";
import { eventually } from "../../scripts/lib/processes.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { clientSecret, inParallel, newName, newNumber, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

onEachDeployment("the admin API", (makePlace) => {
  const greedy = appClient("greedy", { scopes: ["all", "admin"], grants: ["client_credentials"] });
  const server = useServer(makePlace, { clients: [ADMIN, BACKEND, greedy] });
  const verifierWith = useVerifiers(server);
  const admin = (route, body) => asAdmin(server, route, body);
  const ownToken = (id, secret, url) =>
    server.device({ url }).bare("post", "/oauth/token").auth(id, secret).send({ grant_type: "client_credentials" });

  test("lets in only a client's own token with the scope admin", async () => {
    const device = server.device();
    const boss = await device.signUp();
    await server.editUser(boss.id, { authorities: ["admin", "ROLE_ADMIN"] });
    const outsiders = [
      await ok(device.refresh(boss.tokens)),
      await server.device({ client: "greedy" }).smsLogin(),
      await ok(ownToken("greedy", clientSecret("greedy"))),
      await ok(
        server.device({ client: "ops" }).post("/oauth/token", { grant_type: "client_credentials", scope: "read" }),
      ),
    ];
    for (const { method, path } of [...Object.values(OPERATIONS), { method: "get", path: "/metrics" }]) {
      const answers = await Promise.all([
        device.bare(method, path),
        ...outsiders.map((tokens) => device.bearer(method, path, tokens)),
      ]);
      expect(tally(answers)).toEqual({ "401 invalid_token": 1, "403 insufficient_scope": 4 });
    }
  });

  describe("users", () => {
    test("are created, and get their authorities and claims at the next refresh", async () => {
      const [username, mobile, device] = [newName(), newNumber(), server.device()];
      const created = await admin("post /admin/users", { username, mobile: mobile.slice(3), password: PASSWORD });
      expect([created.status, created.body]).toEqual([
        201,
        expect.objectContaining({ username, mobile, hasPassword: true }),
      ]);
      expect(created.text).not.toContain("$2");
      const tokens = await ok(device.passwordLogin(mobile));
      await ok(
        admin(`patch /admin/users/${created.body.id}`, { authorities: ["ROLE_VIP"], claims: { "a.b": { $tier: 2 } } }),
      );
      await ok(admin(`patch /admin/users/${created.body.id}`, { nickname: "Ann" }));
      expect(decodeJwt((await ok(device.refresh(tokens))).access_token)).toMatchObject({
        authorities: ["ROLE_VIP"],
        "a.b": { $tier: 2 },
      });
      expect(outcome(await admin("post /admin/users", { username: username.toUpperCase() }))).toBe(
        "409 username_taken",
      );
    });

    test.each([
      { claims: { sub: "root" } },
      { claims: { big: "x".repeat(5000) } },
      { authorities: "ROLE_X" },
      { disable: true },
      { claims: JSON.parse(`${'{"a":'.repeat(500)}1${"}".repeat(500)}`) },
    ])("refuse bad change %#", async (changes) => {
      const { id } = await ok(admin("post /admin/users", { username: newName() }));
      expect(outcome(await admin(`patch /admin/users/${id}`, changes))).toBe("400 invalid_request");
    });

    test("are found by id, number or start of name, in pages, and the text stays text", async () => {
      const mobile = newNumber();
      const made = await inParallel(5, (index) =>
        ok(admin("post /admin/users", { username: `Paged.${index}`, mobile: index ? undefined : mobile })),
      );
      await ok(admin("post /admin/users", { username: "pagedX" }));
      const find = (query) => ok(admin(`get /admin/users?${new URLSearchParams(query)}`));
      const names = [];
      for (let page = { next: "" }; page.next !== null; ) {
        page = await find({ q: "PAGED.", limit: 2, cursor: page.next });
        names.push(page.users.map(({ username }) => username.at(-1)).join(""));
      }
      expect(names).toEqual(["01", "23", "4"]);
      for (const q of [made[0].id, mobile]) expect((await find({ q })).users).toEqual([made[0]]);
      for (const q of ["%", ".*", "' OR 1=1 --"]) expect((await find({ q })).users).toEqual([]);
      expect((await find({ limit: 1000 })).users).toEqual(expect.arrayContaining(made));
    });

    test("who are disabled are refused everywhere at once, and enabling revives no token", async () => {
      const [device, verifier] = [
        server.device(),
        await verifierWith({ baseUrl: (await server.startNode()).url }).caughtUp(),
      ];
      const { id, username, tokens } = await device.signUp();
      await ok(admin(`patch /admin/users/${id}`, { disabled: true }));
      await verifier.refuses(tokens);
      expect(outcome(await device.passwordLogin(username))).toBe("403 account_disabled");
      await ok(admin(`patch /admin/users/${id}`, { disabled: false }));
      expect((await device.refresh(tokens)).body.reason).toBe("account_disabled");
      expect(outcome(await device.passwordLogin(username))).toBe("200");
    });

    test("lose a wrong link and a recycled number", async () => {
      const device = server.device();
      const proof = await device.smsProof();
      const person = { name: "wrongly linked" };
      const { id } = await device.signUp({ ...proof, signUpToken: await device.park("weixin", person) });
      expect(outcome(await asAdmin(server, `delete /admin/users/${id}/identities/weixin`))).toBe("204");
      expect(outcome(await device.socialLogin("weixin", person))).toBe("401 sign_up_required");
      await ok(asAdmin(server, `patch /admin/users/${id}`, { mobile: null }));
      expect(await server.stores.users.byIdentifier("mobile", proof.mobile)).toBeUndefined();
    });

    test("are signed out, given a password, and deleted", async () => {
      const [phone, tablet] = [server.device(), server.device()];
      const { id, username, tokens } = await phone.signUp();
      const second = await ok(tablet.passwordLogin(username));
      const { devices } = await ok(admin(`get /admin/users/${id}/devices`));
      await ok(admin(`delete /admin/users/${id}/devices/${devices.find(({ deviceId }) => deviceId === tablet.id).id}`));
      expect([await phone.me(tokens), await tablet.me(second)].map(outcome)).toEqual(["200", "401 invalid_token"]);
      await ok(admin(`delete /admin/users/${id}/devices`));
      expect((await phone.me(tokens)).body.reason).toBe("remote_sign_out");
      await ok(admin(`patch /admin/users/${id}`, { password: `${PASSWORD}!` }));
      await ok(phone.passwordLogin(username, `${PASSWORD}!`));
      await ok(admin(`delete /admin/users/${id}`));
      expect(outcome(await admin(`get /admin/users/${id}`))).toBe("404 not_found");
    });
  });

  describe("clients", () => {
    const service = { grants: ["client_credentials"], scopes: ["read", "admin"] };

    test("reach every node, change there, and show their secret once", async () => {
      const { url } = await server.startNode();
      const { id, secret } = await ok(
        admin("post /admin/clients", { id: newName("job"), ...service, accessTokenSeconds: 60 }),
      );
      const { body: tokens } = await eventually(
        async () => ownToken(id, secret, url).then((answer) => answer.ok && answer),
        "the client",
      );
      expect(JSON.stringify([await server.stores.clients.all(), await ok(admin("get /admin/clients"))])).not.toMatch(
        new RegExp(`${secret}|${ADMIN.secret}`),
      );
      await ok(server.device({ url }).bearer("get", "/admin/keys", tokens));
      expect(
        await ok(admin(`patch /admin/clients/${id}`, { scopes: ["read"], accessTokenSeconds: null })),
      ).toMatchObject({ grants: service.grants, accessTokenSeconds: 900 });
      await eventually(
        async () => (await server.device({ url }).bearer("get", "/admin/keys", tokens)).status === 403,
        "the change",
      );
      expect(outcome(await ownToken(id, "stored"))).toBe("401 invalid_client");
    });

    test("keep their old secret through the overlap, and no longer", async () => {
      const { id, secret: first } = await ok(admin("post /admin/clients", { id: newName("job"), ...service }));
      const { secret: second } = await ok(admin(`post /admin/clients/${id}/secret`, { overlapSeconds: 60 }));
      const statuses = async () => [(await ownToken(id, first)).status, (await ownToken(id, second)).status];
      expect(await statuses()).toEqual([200, 200]);
      await server.advance(61);
      expect(await statuses()).toEqual([401, 200]);
      await ok(admin(`post /admin/clients/${id}/secret`, { overlapSeconds: 0 }));
      expect(await statuses()).toEqual([401, 401]);
    });

    test("take their tokens with them, which a new client of that id does not revive", async () => {
      const id = newName("mobile");
      await ok(admin("post /admin/clients", appClient(id)));
      const [device, verifier] = [server.device({ client: id }), await verifierWith().caughtUp()];
      const tokens = await device.smsLogin();
      await ok(admin(`delete /admin/clients/${id}`));
      await verifier.refuses(tokens);

      await ok(admin("post /admin/clients", appClient(id)));
      expect([await device.me(tokens), await device.refresh(tokens)].map(outcome)).toEqual([
        "401 invalid_token",
        "400 invalid_grant",
      ]);
      const late = await verifierWith().caughtUp();
      expect([await late.judge(tokens), await late.judge(await device.smsLogin())]).toEqual([401, 200]);
    });

    test.each([
      ["patch /admin/clients/app", { name: "x" }, "409 conflict"],
      ["delete /admin/clients/app", {}, "409 conflict"],
      ["post /admin/clients/app/secret", {}, "409 conflict"],
      ["post /admin/clients", { id: "app" }, "409 conflict"],
      ["post /admin/clients", { id: "x", public: true, grants: ["client_credentials"] }, "400 invalid_request"],
      ["post /admin/clients", { id: "x", redirectUris: ["javascript:x"] }, "400 invalid_request"],
      ["post /admin/clients", { id: "x", tokenAlgorithm: "HS256" }, "400 invalid_request"],
      ["post /admin/clients", { id: "api", scopes: ["openid"] }, "400 invalid_request"],
      ["post /admin/clients", { id: "x", signingKey: "0123456789abcdef" }, "400 invalid_request"],
      ["get /admin/clients/x", undefined, "404 not_found"],
    ])("%s with %j gives %s", async (route, body, expected) => {
      expect(outcome(await admin(route, body))).toBe(expected);
    });
  });

  test("keys are listed, rotated and withdrawn", async () => {
    const tokens = await server.device().smsLogin();
    const states = ({ keys }) => keys.filter(({ purpose }) => purpose === "ES256").map(({ state }) => state);
    expect(states(await ok(admin("post /admin/keys/rotate", { algorithm: "ES256" })))).toEqual(["signing", "upcoming"]);
    await ok(admin(`delete /admin/keys/${decodeProtectedHeader(tokens.access_token).kid}`));
    expect(outcome(await server.device().me(tokens))).toBe("401 invalid_token");
    expect(states(await ok(admin("get /admin/keys")))).toEqual(["signing"]);
    expect(outcome(await admin(`delete /admin/keys/${server.registry.keyRing.current("data").kid}`))).toBe(
      "404 not_found",
    );
  });
});
