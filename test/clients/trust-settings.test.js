import { decodeJwt } from "jose";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { useCli } from "../support/cli.js";
import { embedded } from "../support/deployments.js";
import { clientSecret, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const [WEB, LOOPBACK, PRIVATE_USE] = ["https://a.example.com/cb", "http://127.0.0.1/cb", "com.example.app:/cb"];

const server = useServer(embedded, {
  clients: [
    ADMIN,
    siteClient("own", { firstParty: true, autoApprove: false }),
    siteClient("other", { autoApprove: false }),
    siteClient("local", { autoApprove: false, redirectUris: [LOOPBACK] }),
    siteClient("desktop", { autoApprove: false, redirectUris: [LOOPBACK], keepsSecret: false }),
    { ...ADMIN, id: "leaky", secret: clientSecret("leaky"), keepsSecret: false },
  ],
});

let count = 0;
const create = (settings) => asAdmin(server, "post /admin/clients", { id: `client-${++count}`, ...settings });

describe("firstParty: true on a web site", () => {
  async function logInTo(client) {
    const account = await server.device().signUp();
    const tokens = await server.visitor().tokensFor(client, account, { scope: "openid" });
    return { account, tokens, device: server.device({ client }) };
  }

  test("its tokens are for APIs and show the whole user, unlike another site's", async () => {
    const [own, other] = [await logInTo("own"), await logInTo("other")];
    const { username } = own.account;
    expect(decodeJwt(own.tokens.access_token)).toMatchObject({
      aud: ["api"],
      user_name: username,
      authorities: ["ROLE_USER"],
    });
    expect(decodeJwt(other.tokens.access_token)).toMatchObject({ aud: [server.issuer], authorities: [] });
    expect((await ok(own.device.me(own.tokens))).username).toBe(username);
    expect((await ok(other.device.me(other.tokens))).username).toBeNull();
  });

  test("it manages the account, which another site cannot", async () => {
    const { device, tokens } = await logInTo("own");
    const proof = await device.smsProof(newNumber(), { purpose: "bind" });
    const bound = await ok(device.bearer("put", "/user/mobile", tokens).set("deviceId", device.id).send(proof));
    expect(bound.mobile).toBe(proof.mobile);
    await ok(device.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password: `${PASSWORD}!` }));
    expect((await ok(device.bearer("get", "/user/devices", tokens))).devices).toMatchObject([{ clientId: "own" }]);

    const other = await logInTo("other");
    expect(outcome(await other.device.bearer("get", "/user/devices", other.tokens))).toBe("403 insufficient_scope");
    const bind = { mobile: newNumber(), purpose: "bind" };
    expect(outcome(await other.device.post("/code/sms", bind))).toBe("400 unauthorized_client");
  });

  test("it gets no app login, and no code for one", async () => {
    const { device, account } = await logInTo("own");
    expect(outcome(await device.passwordLogin(account.username))).toBe("400 unauthorized_client");
    expect(outcome(await device.post("/code/sms", { mobile: newNumber() }))).toBe("400 unauthorized_client");
  });

  test("the user is told, and a new token from an old browser login is no recent login", async () => {
    const [account, visitor] = [await server.device().signUp(), server.visitor()];
    const page = await visitor.logIn(await visitor.authorize("own", { scope: "openid" }), account);
    expect(page.dom.text).toMatch(/manage/);
    await server.advance(11 * 60);
    const tokens = await visitor.tokensFor("own", account, { scope: "openid" });
    expect(outcome(await server.device().bearer("delete", "/user/me", tokens))).toBe("403 reauthentication_required");
  });
});

describe("keepsSecret: false", () => {
  test("withholds the scope admin", async () => {
    const ask = (client) => server.device({ client }).post("/oauth/token", { grant_type: "client_credentials" });
    expect([(await ok(ask("ops"))).scope, (await ok(ask("leaky"))).scope]).toEqual(["admin read", "read"]);
  });

  test.each([
    ["local", undefined],
    ["desktop", "consent_required"],
  ])("a silent return of %s to a loopback address gives the error %s", async (client, error) => {
    const [account, visitor] = [await server.device().signUp(), server.visitor()];
    const params = { scope: "openid", redirect_uri: LOOPBACK };
    await visitor.allow(await visitor.logIn(await visitor.authorize(client, params), account));
    const { answer } = await visitor.authorize(client, { ...params, prompt: "none" });
    expect([answer.error, "code" in answer]).toEqual([error, error === undefined]);
  });
});

describe("the two values", () => {
  test.each([
    [{}, false, true],
    [{ redirectUris: [WEB, LOOPBACK] }, false, true],
    [{ redirectUris: [WEB, PRIVATE_USE] }, false, false],
    [{ public: true }, false, false],
    [{ logins: ["form"] }, true, false],
    [
      { logins: ["form"], firstParty: true, grants: ["implicit"], autoApprove: true, redirectUris: [LOOPBACK] },
      true,
      false,
    ],
    [{ firstParty: true, autoApprove: true, redirectUris: [LOOPBACK] }, true, true],
    [{ firstParty: true, autoApprove: true, redirectUris: [WEB], public: true }, true, false],
  ])("of %j are firstParty %s and keepsSecret %s", async (settings, firstParty, keepsSecret) => {
    const client = await ok(create(settings));
    expect(client).toMatchObject({ firstParty, keepsSecret });
    expect(client.warnings.join()).not.toContain("firstParty");
  });

  test("follow a stored client's changes unless they were set", async () => {
    const { id } = await ok(create({}));
    const change = (settings) => asAdmin(server, `patch /admin/clients/${id}`, settings);
    expect(await ok(change({ logins: ["form"] }))).toMatchObject({ firstParty: true, keepsSecret: false });
    expect(await ok(change({ logins: null, keepsSecret: true }))).toMatchObject({
      firstParty: false,
      keepsSecret: true,
    });
    expect(outcome(await change({ redirectUris: [PRIVATE_USE] }))).toBe("400 invalid_request");
    await ok(change({ redirectUris: [PRIVATE_USE], keepsSecret: null }));
    expect(await ok(asAdmin(server, `get /admin/clients/${id}`))).toMatchObject({ keepsSecret: false });
  });

  test("draw a warning where any program can pose as a first-party client", async () => {
    const { warnings } = await ok(create({ firstParty: true, public: true, redirectUris: [PRIVATE_USE] }));
    expect(warnings).toEqual([expect.stringContaining("any program on a user's device can pose as it")]);
  });

  const unasked = { firstParty: true, autoApprove: true };
  test.each([
    [{ keepsSecret: true, public: true }, "keepsSecret cannot be true for a public client"],
    [{ keepsSecret: true, logins: ["form"] }, "keepsSecret cannot be true for a client with logins"],
    [{ keepsSecret: true, redirectUris: [PRIVATE_USE] }, "keepsSecret cannot be true for a client with a private-use"],
    [{ firstParty: false, logins: ["form"] }, "firstParty cannot be false for a client with logins"],
    [{ firstParty: true, grants: ["implicit"] }, "firstParty cannot be true with the implicit grant"],
    [{ ...unasked, redirectUris: [WEB, PRIVATE_USE] }, "firstParty cannot be true with autoApprove"],
    [{ ...unasked, redirectUris: [LOOPBACK], public: true }, "firstParty cannot be true with autoApprove"],
    [{ ...unasked, redirectUris: [LOOPBACK], keepsSecret: false }, "firstParty cannot be true with autoApprove"],
    [{ ...unasked, redirectUris: ["https://["], public: true }, "must be a whole URL"],
    [{ firstParty: "perhaps" }, "firstParty must be true or false"],
  ])("%j is refused in the file and by the admin API", async (settings, cause) => {
    const { public: isPublic, ...rest } = settings;
    const inFile = { id: "a", ...(!isPublic && { secret: clientSecret("a") }), ...rest };
    expect(() => parseConfig({ clients: [inFile] })).toThrow(cause);
    const { status, body } = await create(settings);
    expect([status, body.error_description]).toEqual([400, expect.stringContaining(cause)]);
  });
});

describe("the command line", () => {
  const cli = useCli();

  test("refuses them too", async () => {
    const args = ["clients", "create", "a", "--public", "--settings", "{keepsSecret: true}"];
    await cli.run(["init"]);
    expect(await cli.run(args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("keepsSecret cannot be true for a public client"),
    });
  });
});
