import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import { createVerifier } from "menshen/resource";
import { removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { describeWith, embedded } from "../support/deployments.js";
import { clientSecret, newName, ok, PASSWORD } from "../support/device.js";
import { listen } from "../support/outside.js";
import { useServer } from "../support/server.js";
import { BACKEND } from "../support/verifier.js";
import { miniProgram } from "./mini-program.js";
import { bytesIn, newProject, packFreshCopy } from "./projects.js";

const LIMIT_MS = 400_000;

const TOOLS = ["jest@30", "jest-environment-jsdom@30", "typescript@5", "@types/express@5", "@types/node@20", "acorn@8"];

/** React Native 0.81's, which still run on Node 20. */
const METRO = ["metro@0.83.3", "@react-native/babel-preset@0.81", "@babel/runtime@7"];

const RESOLUTIONS = [
  ["commonjs", ["--module", "commonjs"], [".ts"]],
  ["node16", ["--module", "node16"], [".cts", ".mts"]],
  ["bundler", ["--module", "esnext", "--moduleResolution", "bundler"], [".ts"]],
];

const PACKAGES = [
  { name: "client", limit: 1e6, use: "log-in.cjs", outcome: "loggedIn", error: "MenshenError" },
  { name: "resource", limit: 3e6, use: "verify.cjs", outcome: "verified", error: "VerificationError" },
];

describeWith("install")("the packed packages", () => {
  const server = useServer(embedded, { clients: [BACKEND] });
  /** `client` and `resource` each have that package alone. `tools` and `metro` have the tools too. */
  const projects = {};
  let folder;
  let api;
  let given;

  beforeAll(async () => {
    folder = temporaryFolder();
    const tarballs = await packFreshCopy(join(folder, "clone"));
    projects.client = await newProject(join(folder, "client"), [tarballs.client]);
    projects.resource = await newProject(join(folder, "resource"), [tarballs.resource]);
    projects.tools = await newProject(join(folder, "tools"), [tarballs.client, tarballs.resource, ...TOOLS]);
    projects.metro = await newProject(join(folder, "metro"), [tarballs.client, ...METRO]);

    const target = { issuer: server.issuer, baseUrl: server.url, audience: "api" };
    const echo = (req, res) => res.json({ user: req.auth.user_name, got: req.body });
    api = await listen(express().use(createVerifier(target).authenticate, express.json(), echo));
    const form = { username: newName(), password: PASSWORD };
    const { access_token: token } = await ok(server.device().post("/user/regist", form));
    given = {
      app: { issuer: server.url, clientId: "app", clientSecret: clientSecret("app") },
      backend: { ...target, clientId: BACKEND.id, clientSecret: BACKEND.secret },
      apiUrl: api.url,
      form,
      token,
      loggedIn: { refusal: "not_logged_in", answer: { user: form.username, got: { item: "茶" } } },
      verified: { refusal: "invalid_token", user: form.username },
    };
    for (const project of Object.values(projects)) project.write("given.json", JSON.stringify(given));
  }, LIMIT_MS);

  afterAll(async () => {
    await api?.close();
    removeFolder(folder);
  });

  /** `skipLibCheck` is off, and `target` is TypeScript 5's default. */
  function typeCheck(project, sources, flags, extensions) {
    const files = sources.flatMap((source) => extensions.map((extension) => [source, `use-${source}${extension}`]));
    for (const [source, copy] of files) project.copy(`typed-${source}.ts`, copy);
    const tsc = projects.tools.path("node_modules/typescript/bin/tsc");
    return project.node(tsc, "--strict", "--noEmit", "--skipDefaultLibCheck", ...flags, ...files.map((it) => it[1]));
  }

  describe.each(PACKAGES)("@menshen/$name", ({ name, limit, use, outcome, error }) => {
    test("installs alone, with its README, in less than its limit", () => {
      const modules = projects[name].path("node_modules");
      expect(readdirSync(modules).sort()).toEqual([".package-lock.json", "@menshen"]);
      expect(readdirSync(join(modules, "@menshen", name))).toContain("README.md");
      expect(bytesIn(modules)).toBeLessThan(limit);
    });

    test("has the version of the server", () => {
      const versionIn = (path) => JSON.parse(readFileSync(path, "utf8")).version;
      expect(versionIn(`packages/${name}/package.json`)).toBe(versionIn("package.json"));
    });

    test.each([
      ["import", `import("@menshen/${name}")`],
      ["require", `Promise.resolve(require("@menshen/${name}"))`],
    ])("works by %s, where require takes no ES module", async (_, load) => {
      const program = `${load}.then((it) => require("./${use}")(it, require("./given.json")))
        .then((outcome) => console.log(JSON.stringify(outcome)))`;
      const printed = await projects[name].node("--no-experimental-require-module", "-e", program);
      expect(JSON.parse(printed)).toEqual(given[outcome]);
    });

    test("has the exports of the old path, and instanceof takes all copies of its error for one", async () => {
      const program = `
        import { createRequire } from "node:module";
        import * as imported from "@menshen/${name}";
        import * as old from ${JSON.stringify(new URL(`../../dist/${name}/index.js`, import.meta.url))};
        const copies = [imported, old, createRequire(import.meta.url)("@menshen/${name}")];
        const classes = copies.map((copy) => copy.${error});
        class Own extends classes[0] {}
        console.log(JSON.stringify({
          exportLists: new Set(copies.map((copy) => Object.keys(copy).sort().join())).size,
          crossed: classes.every((Made) => classes.every((Asked) => new Made("invalid_token", "") instanceof Asked)),
          strangers: [new Error(), null, "text", { name: "${error}" }].some((it) => it instanceof classes[0]),
          subclass: [new Own("invalid_token", ""), new classes[0]("invalid_token", "")].map((it) => it instanceof Own),
        }));`;
      projects[name].write("copies.mjs", program);
      const expected = { exportLists: 1, crossed: true, strangers: false, subclass: [true, false] };
      expect(JSON.parse(await projects[name].node("copies.mjs"))).toEqual(expected);
    });

    test("type-checks with no @types package", async () => {
      const source = name === "client" ? "client" : "verifier";
      expect(await typeCheck(projects[name], [source], ["--module", "commonjs"], [".ts"])).toBe("");
    });
  });

  test.each(RESOLUTIONS)("both type-check under %s, with req.auth typed in Express", async (_, flags, extensions) => {
    const sources = ["client", "verifier", "express"];
    expect(await typeCheck(projects.tools, sources, [...flags, "--types", "node"], extensions)).toBe("");
  });

  test("both work under Jest with no configuration, in Node and in jsdom", async () => {
    const { tools } = projects;
    for (const name of ["node", "jsdom"]) tools.copy(`jest-${name}.cjs`, `${name}.test.js`);
    const report = JSON.parse(await tools.node("node_modules/jest/bin/jest.js", "--json", "--runInBand"));
    expect(report).toMatchObject({ success: true, numPassedTests: 4 });
  });

  test.each([
    [true, "index.mjs"],
    [false, "index.js"],
  ])(
    "the client runs in a Metro bundle, with package exports %s",
    async (usesExports, entry) => {
      const { metro } = projects;
      const config = {
        cacheStores: [],
        maxWorkers: 1,
        resolver: {
          useWatchman: false,
          sourceExts: ["js", "json", "cjs"],
          resolverMainFields: ["react-native", "browser", "main"],
          unstable_conditionNames: ["react-native"],
          unstable_enablePackageExports: usesExports,
        },
      };
      metro.write("metro.config.js", `module.exports = ${JSON.stringify(config)};`);
      metro.write("babel.config.js", 'module.exports = { presets: ["module:@react-native/babel-preset"] };');
      metro.write(
        "app.js",
        `import { createClient, MenshenError } from "@menshen/client";
      require("./log-in.cjs")({ createClient, MenshenError }, require("./given.json"))
        .then((outcome) => console.log(JSON.stringify(outcome)));`,
      );
      const flags = ["--out", "bundle.js", "--platform", "android", "--minify", "true", "--source-map"];
      await metro.node("node_modules/.bin/metro", "build", "app.js", ...flags);
      expect(readFileSync(metro.path("bundle.map"), "utf8")).toContain(`@menshen/client/dist/${entry}"`);
      expect(JSON.parse(await metro.node("bundle.js"))).toEqual(given.loggedIn);
    },
    LIMIT_MS,
  );

  test("the client's main is ES2015, and runs in a mini program with the options that the docs give", async () => {
    const home = projects.client.path("node_modules/@menshen/client");
    const { main } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
    // The npm build adds ".js" to any other name.
    expect(main).toMatch(/\.js$/);
    await projects.tools.node("node_modules/acorn/bin/acorn", "--ecma2015", "--silent", join(home, main));

    const runtime = miniProgram();
    const [, options] = /^const miniProgram = (\{.+?^\});/ms.exec(readFileSync("docs/client.md", "utf8"));
    const logIn = runtime.load(readFileSync("test/packages/users/log-in.cjs", "utf8"));
    const client = runtime.load(readFileSync(join(home, main), "utf8"));
    expect(await logIn(client, given, runtime.evaluate(`(${options})`))).toEqual(given.loggedIn);
  });
});
