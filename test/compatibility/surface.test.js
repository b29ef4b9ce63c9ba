import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { operationsIn } from "../support/api-description.js";
import { embedded } from "../support/deployments.js";
import { ok } from "../support/device.js";
import { appClient } from "../support/server.js";
import { SET_UP_LIMIT_MS, useInstallation } from "./installation.js";
import { forEachRelease, publicMethodsOf, today } from "./releases.js";

const missingFrom = (now, before) => before.filter((item) => !now.includes(item));

/** An earlier release described this answer, though the route only ever refuses. */
const NEVER_GIVEN = "get /social/signUp answers 200";

/** One line for each thing that a caller may rely on, and one for each that it must send. */
function termsOf(document) {
  const [offers, demands] = [[], []];
  for (const { method, path, parameters, requestBody, responses } of operationsIn(document)) {
    const route = `${method} ${path}`;
    const inputs = parameters.map(({ name, required, in: place }) => ({ name: `${place} ${name}`, required }));
    for (const [type, { schema }] of Object.entries(requestBody?.content ?? {})) {
      for (const name of Object.keys(schema.properties)) {
        inputs.push({ name: `${type} ${name}`, required: schema.required?.includes(name), type });
      }
    }
    const answers = Object.keys(responses).map((status) => `${route} answers ${status}`);
    offers.push(route, ...answers.filter((line) => line !== NEVER_GIVEN));
    offers.push(...inputs.map(({ name }) => `${route} takes ${name}`));
    for (const { name, required, type } of inputs) {
      if (required) demands.push({ about: type ? `${route} reads ${type}` : route, line: `${route} needs ${name}` });
    }
    offers.push(...Object.keys(requestBody?.content ?? {}).map((type) => `${route} reads ${type}`));
  }
  const { Tokens, Error: Refusal } = document.components.schemas;
  offers.push(...Object.keys(Tokens.properties).map((name) => `tokens have ${name}`));
  offers.push(...Refusal.properties.error.enum.map((code) => `error ${code}`));
  return { offers, demands };
}

/** Each command, flag and choice that `--help` shows, from `command` down. */
async function usageOf(build, command = []) {
  const { stdout } = await build.run([...command, "--help"]);
  const [head, commands = ""] = stdout.split(/^Commands:$/m);
  const name = ["menshen", ...command].join(" ");
  const needed = head.split("\n")[0].match(/<\w+>/g) ?? [];
  const lines = [`${name} needs ${needed.length} arguments`];
  for (const [, flags, value] of head.matchAll(/^ {2}(-[\w-]+(?:, -[\w-]+)?)( <)?/gm)) {
    lines.push(...flags.split(", ").map((flag) => `${name} ${flag}${value ? " VALUE" : ""}`));
  }
  for (const [, choices] of head.matchAll(/\(choices:([^)]+)\)/g)) {
    lines.push(...choices.match(/"[^"]+"/g).map((choice) => `${name} offers ${choice}`));
  }
  for (const [, child] of commands.matchAll(/^ {2}(?!help\b)([\w-]+)/gm)) {
    lines.push(...(await usageOf(build, [...command, child])));
  }
  return lines;
}

/** The names that a declaration file exports, types included. */
function namesDeclaredIn(file) {
  const source = readFileSync(file, "utf8");
  const all = (pattern) => Array.from(source.matchAll(pattern), (match) => match[1]);
  return [
    ...all(/^export (?:declare )?(?:function|class|const|interface|type) (\w+)/gm),
    ...all(/^export (?:type )?\{([^}]*)\}/gm).flatMap((list) => list.match(/\w+(?=\s*(?:,|$))/g) ?? []),
    ...all(/^export (?:type )?\* from "(.+)\.js"/gm).flatMap((path) =>
      namesDeclaredIn(join(dirname(file), `${path}.d.ts`)),
    ),
  ];
}

async function exportsOf(build) {
  const lines = [];
  for (const [entry, { types }] of Object.entries(build.manifest.exports)) {
    lines.push(
      ...Object.entries(await build.load(entry)).map(([name, value]) => `${entry} has the ${typeof value} ${name}`),
    );
    lines.push(...namesDeclaredIn(join(build.folder, types)).map((name) => `${entry} declares ${name}`));
  }
  return lines;
}

forEachRelease("what it offered", (release) => {
  describe("over HTTP", () => {
    const server = useInstallation(embedded, { metrics: { public: true }, clients: [appClient("app")] });
    let before;
    let now;

    /** `answers` has what a caller with no credentials gets from each route. */
    async function survey(build, operations) {
      await server.switchTo(build);
      const get = (path) => server.device().bare("get", path);
      const document = await ok(get("/openapi.json"));
      const answers = {};
      for (const { method, path } of operations ?? operationsIn(document)) {
        const { status } = await server.device().bare(method, path.replace(/\{\w+\}/g, "weixin"));
        answers[`${method} ${path}`] = status;
      }
      const metrics = (await get("/metrics")).text.match(/^# TYPE menshen_.+/gm);
      return { document, answers, metrics, discovery: await ok(get("/.well-known/openid-configuration")) };
    }

    beforeAll(async () => {
      before = await survey(release);
      now = await survey(today, operationsIn(before.document));
    }, SET_UP_LIMIT_MS);

    test("every route, method, parameter and error code is still described", () => {
      const { offers } = termsOf(before.document);
      expect(offers).toContain("post /authentication/mobile takes application/json smsCode");
      expect(missingFrom(termsOf(now.document).offers, offers)).toEqual([]);
    });

    test("no route needs a parameter that it did not", () => {
      const [was, is] = [termsOf(before.document), termsOf(now.document)];
      const linesOf = (demands) => demands.filter(({ about }) => was.offers.includes(about)).map(({ line }) => line);
      expect(missingFrom(linesOf(was.demands), linesOf(is.demands))).toEqual([]);
    });

    test("every route is served, and guarded as it was", () => {
      expect(now.answers).toEqual(before.answers);
    });

    test("discovery and the metrics have lost nothing", () => {
      const linesOf = (discovery) =>
        Object.entries(discovery).flatMap(([name, value]) => [value].flat().map((item) => `${name}: ${item}`));
      expect(missingFrom(linesOf(now.discovery), linesOf(before.discovery))).toEqual([]);
      expect(missingFrom(now.metrics, before.metrics)).toEqual([]);
    });
  });

  test(
    "the command line has every command and flag",
    async () => {
      const [before, now] = await Promise.all([usageOf(release), usageOf(today)]);
      expect(before).toEqual(expect.arrayContaining(["menshen users import --dry-run", "menshen audit --type VALUE"]));
      expect(missingFrom(now, before)).toEqual([]);
    },
    SET_UP_LIMIT_MS,
  );

  test("the package has every export", async () => {
    const before = await exportsOf(release);
    expect(before).toEqual(expect.arrayContaining([". has the function createMenshen", "./client declares SmsProof"]));
    expect(missingFrom(await exportsOf(today), before)).toEqual([]);
  });

  test("today's client and verifier have every member", async () => {
    const membersOf = async (build) => {
      const client = (await build.load("./client")).createClient({
        issuer: "https://auth.example.com",
        clientId: "app",
        clientSecret: "secret",
        storage: { getItem() {}, setItem() {}, removeItem() {} },
      });
      const verifier = (await build.load("./resource")).createVerifier({
        issuer: "https://auth.example.com",
        audience: "api",
      });
      return [
        ...publicMethodsOf(client).map((name) => `client.${name}`),
        ...Object.keys(verifier).map((name) => `verifier.${name}`),
      ];
    };
    expect(missingFrom(await membersOf(today), await membersOf(release))).toEqual([]);
  });
});
