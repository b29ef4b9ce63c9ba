import { Validator } from "@seriousme/openapi-schema-validator";
import fc from "fast-check";
import { createRouter } from "#dist/server/router.js";
import { ADMIN } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { clientSecret, newAddress, ok, PASSWORD, rawRequest } from "../support/device.js";
import { flood } from "../support/flood.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { callbackOf } from "../support/visitor.js";

const grants = ["authorization_code", "refresh_token", "password", "client_credentials", "implicit"];
const server = useServer(embedded, {
  passwords: { hash: "argon2id" },
  clients: [ADMIN, appClient("wide", { grants, redirectUris: [callbackOf("wide")], scopes: ["all", "openid"] })],
});
const describedOperations = async () =>
  Object.entries((await ok(server.device().get("/openapi.json"))).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
  );

test("/openapi.json is valid, and has the limits that requests are held to", async () => {
  const document = await ok(server.device().get("/openapi.json"));
  expect(await new Validator().validate(JSON.parse(JSON.stringify(document)))).toEqual({ valid: true });
  const { schema } = document.paths["/authentication/form"].post.requestBody.content["application/json"];
  expect(schema).toMatchObject({
    required: ["username", "password"],
    properties: { password: { type: "string", maxLength: 1024 } },
  });
});

test("it describes every route but the pages and itself", async () => {
  const { instance } = await server.startNode();
  const mounted = createRouter(instance.foundation, instance.services).stack.flatMap(({ route }) =>
    Object.keys(route?.methods ?? {})
      .filter((method) => !["_all", "head"].includes(method))
      .map((method) => `${method} ${route.path}`),
  );
  const described = (await describedOperations()).map(
    ({ method, path }) => `${method} ${path.replace(/\{(\w+)\}/g, ":$1")}`,
  );
  expect(mounted.filter((route) => !/ \/(login|docs|openapi|oauth\/confirm)/.test(route)).sort()).toEqual(
    described.filter((route) => route !== "get /gateway/verify").sort(),
  );
});

test("/docs shows them, and loads nothing from elsewhere", async () => {
  const { dom, html } = await server.visitor().open("/docs");
  expect(html).toContain("/authentication/mobile");
  for (const link of dom.querySelectorAll("[href], [src]")) {
    const target = link.getAttribute("href") ?? link.getAttribute("src");
    expect([target, (await server.visitor().open(target)).status]).toEqual([expect.stringMatching(/^\/\w/), 200]);
  }
});

slow(describe)("10,000 malformed requests, drawn from that description", () => {
  const PLAUSIBLE = {
    ...{
      username: "ann",
      password: "not the password",
      mobile: "13800138000",
      smsCode: "1234567",
      providerId: "qq",
      openId: "o1",
    },
    ...{
      client_id: "wide",
      response_type: "code",
      redirect_uri: callbackOf("wide"),
      scope: "all",
      id: "nobody",
      kid: "none",
    },
  };
  const nasty = fc.oneof(
    fc.string({ unit: "binary", maxLength: 30 }),
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(
      "\0",
      "\ud800",
      "%",
      "a\r\nX: y",
      "' OR 1=1 --",
      "../..",
      "__proto__",
      "constructor",
      "e30.e30.",
      "-1",
      "1e999",
      " ",
    ),
    fc.constantFrom({ $ne: null }, { $gt: "" }, { toString: 1 }, ["a", "b"], 1e21, "x".repeat(3000), "😀".repeat(300)),
  );
  /** Values that no description allows, so that each request has at least one real fault. */
  const breaking = fc.constantFrom({ $ne: [{}] }, [[], []], "x".repeat(40_000));
  const plans = fc.record({
    pick: fc.nat(),
    broken: fc.nat(),
    breaking,
    values: fc.array(fc.option(nasty, { nil: undefined, freq: 2 }), { minLength: 8, maxLength: 8 }),
    grant: fc.constantFrom(...grants),
    encoding: fc.constantFrom("json", "json", "json", "form", "form", "cut", "other"),
    credentials: fc.oneof(
      { weight: 8, arbitrary: fc.constant(undefined) },
      fc.stringMatching(/^(Basic |Bearer )?[!-~]{0,40}$/),
    ),
  });

  const spell = (value) => (typeof value === "string" ? value : JSON.stringify(value)).toWellFormed();
  const formOf = (fields) =>
    Object.entries(fields)
      .flatMap(([name, value]) =>
        (typeof value === "object" ? [1, 2] : [1]).map(() => `${name}=${encodeURIComponent(spell(value))}`),
      )
      .join("&");

  function requestFrom(plan, operations, authorizations) {
    const { path, method, parameters, requestBody, security } = operations[plan.pick % operations.length];
    const body = requestBody?.content["application/json"].schema;
    const all = [
      ...parameters.filter((it) => it.in === "query"),
      ...Object.keys(body?.properties ?? {}).map((name) => ({ name, required: body.required.includes(name) })),
    ];
    const fields = {};
    for (const [index, { name, required }] of all.entries()) {
      const isUsed = required || (plan.pick >> index) % 3 === 0;
      if (isUsed)
        fields[name] = name === "grant_type" ? plan.grant : (plan.values[index % 8] ?? PLAUSIBLE[name] ?? "x");
    }
    // A grant ignores the other grants' parameters, so there the fault goes into one that they all read.
    const candidates =
      path === "/oauth/token"
        ? [{ name: "grant_type" }, { name: "client_secret" }, { name: "client_id" }]
        : all.filter(({ name }) => name !== "claims");
    if (candidates.length > 0) fields[candidates[plan.broken % candidates.length].name] = plan.breaking;
    if (path === "/oauth/token" && plan.grant !== "client_credentials" && plan.broken % 2) {
      Object.assign(fields, { grant_type: plan.grant, client_secret: "", client_id: "wide" });
    }

    const target = path.replace(
      /\{(\w+)\}/g,
      (_match, name) => encodeURIComponent(spell(plan.values[7] ?? PLAUSIBLE[name] ?? "x")).slice(0, 900) || "x",
    );
    const json = JSON.stringify(fields);
    const [type, text] = {
      json: ["application/json", json],
      form: ["application/x-www-form-urlencoded", formOf(fields)],
      cut: ["application/json", json.slice(0, -1)],
      other: ["text/xml", json],
    }[plan.encoding];
    const authorization = plan.credentials ?? authorizations[Object.keys(security[0] ?? {})[0]] ?? "";
    const headers = { authorization, deviceId: "fuzz", "X-Forwarded-For": newAddress(), "Content-Type": type };
    return body
      ? [target, { method, headers, body: text }]
      : [`${target}?${formOf(fields).slice(0, 12_000)}`, { method, headers }];
  }

  test("get no 5xx and no token", async () => {
    const { tokens } = await server.device().signUp({ username: "ann", password: PASSWORD });
    const admin = await ok(server.device({ client: "ops" }).post("/oauth/token", { grant_type: "client_credentials" }));
    const authorizations = {
      client: `Basic ${btoa(`wide:${clientSecret("wide")}`)}`,
      user: `Bearer ${tokens.access_token}`,
      admin: `Bearer ${admin.access_token}`,
    };
    const operations = (await describedOperations()).filter(
      ({ parameters, requestBody }) => parameters.some(({ name }) => name !== "DPoP") || requestBody,
    );
    const sample = fc.sample(plans, { seed: 20_261_220, numRuns: 10_000 });

    const answers = await flood(sample.length, async (index) => {
      const [target, options] = requestFrom(sample[index], operations, authorizations);
      const { status, text, headers, body } = await rawRequest(server.url + target, options);
      const hasToken =
        /"(access|refresh|id)_token":/.test(text) || /[?#&](code|access_token)=/.test(headers.location ?? "");
      return {
        error: body.error,
        fault: (status >= 500 || hasToken) && `${options.method} ${target.slice(0, 200)}: ${status}`,
      };
    });
    expect(answers.map(({ fault }) => fault).filter(Boolean)).toEqual([]);
    // Most must get past the credentials, or the test would show nothing.
    expect(answers.filter(({ error }) => error === "invalid_request").length).toBeGreaterThan(5000);
    await ok(server.device().me(tokens));
    await ok(server.device().bearer("get", "/admin/keys", admin));
  }, 240_000);
});
