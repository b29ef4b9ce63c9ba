import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { readConfigFile } from "#dist/server/config/config-file.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { configWarnings } from "#dist/server/config/warnings.js";
import { removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { SECRET } from "../support/deployments.js";

const folder = temporaryFolder();
afterAll(() => removeFolder(folder));

function read(content, variables = {}) {
  const path = join(folder, "menshen.yaml");
  writeFileSync(path, content);
  return readConfigFile(path, variables);
}
const load = (content, variables) => parseConfig(read(content, variables));
const ref = (name) => `\${${name}}`;

test.each([
  ["isuer: x", "isuer is not a setting. Known here: issuer"],
  ["clients: [{id: a, secret: b, accessTokenSeconds: 15m}]", "clients[0].accessTokenSeconds must be a whole number"],
  ["clients: [{id: a, logins: [form]}]", "clients[0].secret is required for a client with logins"],
  ["clients:\n  - id: a\n    secret:", "clients[0].secret must be text"],
  ["clients: [{id: a}, {id: a}]", 'clients[1].id repeats "a"'],
  ["clients: [{id: a, tokenAlgorithm: HS256}]", "tokens.hmacSecret is required"],
  ["tokens: {claims: {sub: x}}", "tokens.claims.sub is set by Menshen itself"],
  ["sms: {senders: [{type: pigeon}]}", "sms.senders[0].type must name one of these types: twilio"],
  ["social: {providers: {weixin: {type: wechat, appId: a}}}", "social.providers.weixin.appSecret is required"],
  ["trustProxy: [10.0.0.0/33]", "trustProxy[0] must be an IP address or a CIDR range"],
  ["defaultRegion: China", "defaultRegion must be a two-letter region code"],
  ["issuer: auth.example.com", "issuer must be an http or https URL"],
  [`tokens: {hmacSecret: ${ref("UNSET")}}`, "tokens.hmacSecret needs UNSET"],
  ["issuer: a\nissuer: b", "line 2"],
  ["- a", "the top level must be a mapping"],
])("%j stops the start with its path and fix", (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test("a syntax error does not quote the line, which may hold a secret", () => {
  expect(() => load('secret: "hunter2')).toThrow(
    expect.objectContaining({ message: expect.not.stringContaining("hunter2") }),
  );
});

test("variables are filled in as text, anywhere in a value", () => {
  const content = `clients: [{ id: a, secret: ${ref("S")}, name: "v${ref("N")}", accessTokenSeconds: ${ref("N")}, smsSignUp: ${ref("B")} }]`;
  const secret = `a: b, #c $& ${ref("N")}`;
  expect(load(content, { S: secret, N: "60", B: "false" }).clients[0]).toMatchObject({
    secret,
    name: "v60",
    accessTokenSeconds: 60,
    smsSignUp: false,
  });
});

test("what looks like a number keeps its plus sign and zeros, except in claims", () => {
  expect(read("from: +15005550006\ncode: 012345\nclaims: {level: 3}")).toEqual({
    from: "+15005550006",
    code: "012345",
    claims: { level: 3 },
  });
});

const SAMPLE = "sms:\nclients:\n  - id: a\n    name: 门神\n";
test.each([
  ["a byte-order mark and CRLF", `\ufeff${SAMPLE.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${SAMPLE}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${SAMPLE}`, "utf16le").swap16()],
  ["JSON with tabs", JSON.stringify({ clients: [{ id: "a", name: "门神" }] }, null, "\t")],
])("a file saved with %s reads the same", (_title, content) => {
  expect(load(content)).toEqual(load(SAMPLE));
});

test("a legacy code page is refused rather than guessed", () => {
  expect(() => load(Buffer.from("name: \xc3\xc5\xc9\xf1", "latin1"))).toThrow("Save it again as UTF-8");
});

test("weak secrets and an http issuer are warned of", () => {
  const config = load("tokens: {hmacSecret: short}\nclients: [{id: a, secret: secret}]");
  const warnings = [...configWarnings(config, { issuer: "http://auth.example.com", secret: "a".repeat(40) })].join(
    "\n",
  );
  for (const topic of [
    "issuer is an http URL",
    "MENSHEN_SECRET is weak",
    "hmacSecret is weak",
    '"a" has a weak secret',
  ]) {
    expect(warnings).toContain(topic);
  }
});

test("the example configuration loads with the variables of .env.example, and draws no warning", () => {
  const names = Object.keys(parseEnv(readFileSync(".env.example", "utf8")));
  const variables = Object.fromEntries(
    names.map((name) => [name, name.endsWith("URL") ? "https://sms.example.com" : SECRET]),
  );
  const config = parseConfig(readConfigFile("examples/menshen.yaml", variables));
  expect([...configWarnings(config, { issuer: config.issuer, secret: SECRET })]).toEqual([]);
});
