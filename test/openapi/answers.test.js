import { ADMIN, asAdmin } from "../support/admin.js";
import { ApiDescription, operationsIn } from "../support/api-description.js";
import { attestedDevice, attestingClient } from "../support/attested.js";
import { embedded } from "../support/deployments.js";
import { claimsOf, clientSecret, newName, ok, outcome, PASSWORD } from "../support/device.js";
import { enrolled, enrolledAccount, keyClient } from "../support/device-keys.js";
import { oneTapClient, oneTapLogin, oneTapSetting } from "../support/one-tap.js";
import { appClient, useServer } from "../support/server.js";
import { siteClient } from "../support/visitor.js";

const server = useServer(
  embedded,
  (outside) => ({
    oneTap: oneTapSetting(outside),
    codes: { sms: { resendSeconds: 0 } },
    clients: [
      ADMIN,
      oneTapClient("tap"),
      appClient("guests", { logins: ["guest"] }),
      keyClient("keys"),
      attestingClient("attesting"),
      appClient("keyed", { dpop: "required", attestation: { apple: { appIds: ["ABCDE12345.com.example.app"] } } }),
      appClient("api", { introspect: true, claims: { company: "acme" } }),
      siteClient("site", { autoApprove: false, scopes: ["openid", "profile", "phone", "roles"] }),
    ],
  }),
  { checkAnswers: true },
);

let description;
beforeAll(async () => {
  description = new ApiDescription((await server.device().get("/openapi.json")).text);
});

async function logInEveryWay() {
  const [device, person] = [server.device(), { name: newName("person") }];
  const { weixin } = server.outside;
  await ok(device.get("/code/image"));
  await ok(device.get("/code/image").accept("application/json"));
  await ok(server.keyedDevice({ client: "keyed" }).post("/code/challenge"));
  const signUpToken = await device.park("weixin", person);
  expect(outcome(await device.get("/social/signUp").set({ signUpToken }))).toBe("401 sign_up_required");
  const { username, mobile } = await device.signUp({ ...(await device.smsProof()), signUpToken });
  await ok(device.get("/code/sms", { mobile }));
  await device.smsLogin(mobile);
  await ok(oneTapLogin(server.device({ client: "tap" }), mobile));
  await ok(server.device({ client: "guests" }).post("/authentication/guest"));
  await attestedDevice(server, { client: "attesting" });
  await ok(device.socialLogin("weixin", person));
  await ok(device.get("/auth/weixin", { code: weixin.signIn(person).code }));
  const { openId, accessToken } = weixin.signIn(person);
  await ok(device.post("/authentication/openid", { providerId: "weixin", openId, accessToken }));
  const proof = await device.smsProof(mobile, { purpose: "reset" });
  await ok(device.post("/user/password/reset", { ...proof, password: PASSWORD }));
  await ok(device.refresh(await ok(device.passwordLogin(username))));
}

async function manageAnAccount() {
  const device = server.device();
  const account = await device.signUp();
  const call = (route, body) => ok(device.bearer(...route.split(" "), account.tokens).send(body));
  await call("patch /user/me", { nickname: "Ann" });
  await call("put /user/me", { avatar: "https://example.com/ann.png" });
  await call("put /user/mobile", await device.smsProof(undefined, { purpose: "bind" }));
  await call("post /user/identities/qq", { code: server.outside.qq.signIn({ name: newName() }).code });
  await call("get /user/me");
  await call("delete /user/identities/qq");
  await call("delete /user/mobile");

  const visitor = server.visitor();
  const siteTokens = await visitor.tokensFor("site", account, { scope: "openid profile phone roles" });
  for (const method of ["get", "post"]) await ok(device.bearer(method, "/oauth/userinfo", siteTokens));
  await visitor.post("/oauth/authorize", { client_id: "site", response_type: "code" });
  await visitor.open("/oauth/logout");
  await visitor.post("/oauth/logout", {});
  expect((await call("get /user/consents")).consents).toHaveLength(1);
  await call("delete /user/consents/site");

  const { devices } = await call("get /user/devices");
  await call(`delete /user/devices/${devices.find(({ current }) => !current).id}`);
  await ok(device.bearer("post", "/user/logout", await ok(server.device().passwordLogin(account.username))));
  await call("put /user/password", { oldPassword: PASSWORD, password: `${PASSWORD} staple` });
  await call("delete /user/me");
}

async function useDeviceKeys() {
  const { id, device, keyId, logIn } = await enrolledAccount(server.device({ client: "keys" }));
  const tokens = await ok(logIn());
  await ok(device.bearer("get", "/user/device-keys", tokens));
  await ok(device.bearer("delete", `/user/device-keys/${keyId}`, tokens));
  await ok(asAdmin(server, `delete /admin/users/${id}/device-keys/${(await enrolled(device, tokens)).keyId}`));
}

async function checkTokens() {
  const api = server.device({ client: "api" });
  const { tokens } = await api.signUp();
  const token = tokens.access_token;
  await ok(api.bearer("get", "/gateway/verify", tokens));
  await ok(api.get("/oauth/check_token", { token }));
  await ok(api.post("/oauth/check_token", { token }));
  for (const each of [token, tokens.refresh_token, "none"]) await ok(api.post("/oauth/introspect", { token: each }));
  await ok(api.post("/oauth/revoke", { token }));
  expect(outcome(await api.post("/oauth/check_token", { token }))).toBe("400 invalid_token");
  expect((await api.me(tokens)).body.reason).toBe("revoked");
  for (const name of ["jwks.json", "openid-configuration", "oauth-authorization-server"])
    await ok(api.get(`/.well-known/${name}`));
  for (const path of ["/oauth/token_key", "/healthz", "/readyz"]) await ok(api.get(path));
}

async function administer() {
  const call = (route, body) => ok(asAdmin(server, route, body));
  const device = server.device();
  const { id, username } = await device.signUp({ signUpToken: await device.park() });
  const { sid } = claimsOf(await server.device().passwordLogin(username));
  await call("post /admin/users", { username: newName() });
  await call(`patch /admin/users/${id}`, { authorities: ["STAFF"], claims: { plan: "pro" } });
  for (const path of ["", `/${id}`, `/${id}/devices`, `/${id}/locks`, "?limit=1"])
    await call(`get /admin/users${path}`);
  for (const path of ["messages", "locks"]) await call(`get /admin/${path}?to=13800138000`);
  await call("get /admin/guests");
  await call("delete /admin/guests?idleDays=30");
  await call(`post /admin/users/${id}/unlock`);
  await call("post /admin/unlock", { to: "13800138000" });
  for (const path of [`/devices/${sid}`, "/devices", "/identities/weixin", ""])
    await call(`delete /admin/users/${id}${path}`);

  await call("post /admin/clients", { id: "made", name: "Made", logins: ["form"], smsAppHash: "FA+9qCX9VSu" });
  await call("patch /admin/clients/made", { backchannelLogoutUri: "https://made.example.com/out" });
  await call("post /admin/clients/made/secret");
  for (const path of ["/admin/clients", "/admin/clients/made", "/admin/audit", "/metrics"]) await call(`get ${path}`);
  await call("delete /admin/clients/made");

  await call("post /admin/keys/rotate", { algorithm: "ES256" });
  const { keys } = await call("get /admin/keys");
  await call(`delete /admin/keys/${keys.find(({ state }) => state === "upcoming").kid}`);
}

/** The stream never ends, so the watch does not see it. */
async function openTheStream() {
  const headers = { Authorization: `Basic ${btoa(`api:${clientSecret("api")}`)}` };
  const response = await fetch(`${server.url}/oauth/revocations`, { headers });
  await response.body.cancel();
  const { status } = response;
  return { method: "get", path: "/oauth/revocations", status, headers: Object.fromEntries(response.headers) };
}

test("every documented operation gives a real answer that fits the document", async () => {
  for (const tour of [logInEveryWay, manageAnAccount, useDeviceKeys, checkTokens, administer]) await tour();
  const answers = [...server.watch.answers, await openTheStream()];
  expect(answers.map((answer) => description.faultOf(answer)).filter(Boolean)).toEqual([]);

  const succeeded = answers.filter(({ status, path }) => status < 400 || path === "/social/signUp");
  const untried = operationsIn(description.document).filter(
    ({ method, path }) => !succeeded.some((answer) => answer.method === method && answer.path === path),
  );
  expect(untried.map(({ method, path }) => `${method} ${path}`)).toEqual([]);
});

describe("the check finds", () => {
  const answer = (route, status, body, headers = { "content-type": "application/json" }) => {
    const [method, path] = route.split(" ");
    return { method, path, status, headers, text: JSON.stringify(body) };
  };
  const refusal = (error) => ({ error, error_description: "" });

  test.each([
    ["a status that is not listed", answer("get /healthz", 404, refusal("not_found")), "status is not documented"],
    ["another route's code", answer("get /user/me", 401, refusal("invalid_client")), "body/error must be equal"],
    ["a missing field", answer("post /code/sms", 200, { expires_in: 1 }), "resend_in"],
    ["a wrong type", answer("post /code/sms", 200, { expires_in: "1", resend_in: 1 }), "must be integer"],
    ["an undocumented field", answer("get /healthz", 200, { status: "alive", pid: 1 }), "additional properties pid"],
    ["another media type", answer("get /healthz", 200, "", { "content-type": "text/html" }), "text/html is not"],
    ["a missing header", answer("get /gateway/verify", 200, undefined, {}), "X-User-Id is missing"],
    ["a body where there is none", answer("post /user/logout", 204, {}), "no body"],
  ])("%s", (_case, given, fault) => {
    expect(description.faultOf(given)).toContain(fault);
  });
});

test("every answer has a schema, and an example that fits it", () => {
  const faults = [];
  const checked = new Set();
  for (const { method, path, responses } of operationsIn(description.document)) {
    for (const [status, { content = {} }] of Object.entries(responses)) {
      for (const [type, media] of Object.entries(content)) {
        // Most refusals are the same on many routes.
        const text = JSON.stringify(media);
        if (type === "image/png" || checked.has(text)) continue;
        checked.add(text);
        const { schema, example, examples = { only: { value: example } } } = media;
        const isNamed = type !== "application/json" || (schema.allOf?.[0] ?? schema).$ref;
        const misfits = Object.values(examples).map(({ value }) => description.misfit(schema, value));
        const found = [!isNamed && "its schema has no name", ...misfits].filter(Boolean);
        faults.push(...found.map((fault) => `${method} ${path} ${status}: ${fault}`));
      }
    }
  }
  expect(checked.size).toBeGreaterThan(40);
  expect(faults).toEqual([]);
});

test("every request body has an example that fits it", () => {
  const bodies = operationsIn(description.document).filter(({ requestBody }) => requestBody);
  const faults = bodies.flatMap(({ method, path, requestBody }) => {
    const { schema, examples } = requestBody.content["application/json"];
    const misfit = description.misfit(schema, examples.usual.value);
    return misfit ? [`${method} ${path}: ${misfit}`] : [];
  });
  expect(bodies.length).toBeGreaterThan(15);
  expect(faults).toEqual([]);
});

describe("inputs", () => {
  const inputsOf = ({ parameters, requestBody }) => [
    ...parameters.map(({ schema, ...parameter }) => ({ ...schema, ...parameter })),
    ...Object.entries(requestBody?.content["application/json"].schema.properties ?? {}).map(([name, schema]) => ({
      name,
      ...schema,
    })),
  ];

  test("each has a type and a description, and each in a path is listed", () => {
    const faults = operationsIn(description.document).flatMap((operation) => {
      const inputs = inputsOf(operation);
      const vague = inputs.filter((input) => !input.description || !(input.type ?? input.anyOf?.[0].type));
      const inPath = operation.path.match(/(?<=\{)\w+/g) ?? [];
      const unlisted = inPath.filter((name) => !inputs.some((input) => input.name === name && input.in === "path"));
      return [...vague.map(({ name }) => name), ...unlisted].map((name) => `${operation.operationId} ${name}`);
    });
    expect(faults).toEqual([]);
  });

  test.each([
    ["get /code/image", "width", { type: "integer", minimum: 60, maximum: 600, required: false }],
    ["get /code/sms", "mobile", { type: "string", required: true }],
    ["get /code/sms", "purpose", { enum: ["login", "reset", "bind"], default: "login" }],
    ["get /admin/users", "limit", { type: "integer", default: 50 }],
    ["post /user/logout", "all", { type: "boolean", default: false }],
    ["get /oauth/authorize", "max_age", { type: "integer", minimum: 0 }],
    ["get /oauth/authorize", "nonce", { type: "string", required: false }],
    ["get /social/signUp", "signUpToken", { in: "header", required: false }],
    ["post /oauth/token", "grant_type", { enum: expect.arrayContaining(["refresh_token", "client_credentials"]) }],
  ])("%s shows what %s really is", (route, name, expected) => {
    const [method, path] = route.split(" ");
    const inputs = inputsOf(description.document.paths[path][method]);
    expect(inputs.find((input) => input.name === name)).toMatchObject(expected);
  });

  test("each grant says what it needs", () => {
    const { oneOf } = description.document.paths["/oauth/token"].post.requestBody.content["application/json"].schema;
    expect(Object.fromEntries(oneOf.map(({ title, required }) => [title, required]))).toEqual({
      authorization_code: ["grant_type", "code"],
      client_credentials: ["grant_type"],
      password: ["grant_type", "username", "password"],
      refresh_token: ["grant_type", "refresh_token"],
    });
  });
});
