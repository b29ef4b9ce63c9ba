import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import fc from "fast-check";
import { slow } from "../support/slow.js";
import { load, ref, useFolder } from "./folder.js";

useFolder();

const MONGO = "mongodb://127.0.0.1/menshen";
const withSecret = `clients: [{id: a, secret: ${ref("S")}}]`;

describe(".env", () => {
  test.each([" ", "\t", "  # a comment", "\u3000", "\u00a0# a comment", "＃ 注释"])(
    "the line %j costs no variable",
    async (line) => {
      const { environment, said } = await load({ env: `PORT=1\n${line}\nMONGODB_URL=${MONGO}\n` });
      expect([environment.MONGODB_URL, said]).toEqual([MONGO, ""]);
    },
  );

  test.each([
    "hunter2",
    "=hunter2",
    "[hunter2]",
    "mongodb://me:hunter2@127.0.0.1/x?w=1",
    'A="hunter2',
    "A='hunter2",
    "A=hunter2 REDIS_URL=redis://127.0.0.1",
    "A=hunter2REDIS_URL=redis://127.0.0.1",
    "A\0=\0hunter2",
  ])("the line %j is named by its number alone, and costs no variable", async (line) => {
    const { environment, said } = await load({ env: `PORT=1\n${line}\nMONGODB_URL="${MONGO}"\nB=it's'\n` });
    expect(environment.MONGODB_URL).toBe(MONGO);
    expect(said).toMatch(/^\.env, line 2,[^\n]*$/);
    expect(said).not.toContain("hunter2");
  });

  test.each([
    `export  MONGODB_URL=${MONGO}`,
    `\tMONGODB_URL\t=\t${MONGO}\t`,
    `set MONGODB_URL=${MONGO}`,
    `SET "MONGODB_URL=${MONGO}"`,
    `$env:MONGODB_URL = "${MONGO}"`,
    `MONGODB_URL: ${MONGO}`,
    `MONGODB_URL：${MONGO}`,
    `MONGODB_URL＝${MONGO}`,
    `ＭＯＮＧＯＤＢ＿ＵＲＬ=${MONGO}`,
    `MONGODB_URL\u00a0=\u00a0${MONGO}`,
    `A=1\n\ufeffMONGODB_URL=${MONGO}`,
    `MONGODB_URL=“${MONGO}”`,
    `MONGODB_URL=\nMONGODB_URL=${MONGO} # the database`,
    Buffer.from(`\ufeff \r\nMONGODB_URL=${MONGO}\r\n`, "utf16le"),
  ])("%j is read", async (env) => {
    const { environment, said } = await load({ env });
    expect([environment.MONGODB_URL, said]).toEqual([MONGO, ""]);
  });

  test.each(["set MONGODB_URL=", "MONGODB_URL: "])("an open quote does not swallow %j", async (start) => {
    const { environment } = await load({ env: `A='x\n${start}${MONGO}\n# the users'` });
    expect(environment.MONGODB_URL).toBe(MONGO);
  });

  test("a quoted key keeps its lines, even one that ends in =", async () => {
    const key = "-----BEGIN KEY-----\nabc\nQUJD==\nQUJ=\n-----END KEY-----";
    const { config, environment, said } = await load({ env: `S="${key}"\n \nPORT=1`, yaml: withSecret });
    expect([config.clients[0].secret, environment.PORT, said]).toEqual([key, 1, ""]);
  });

  test.each([
    ["S=abc#hunter2", "abc", "line 1, has a #"],
    ['S="abc"hunter2', "abc", "line 1, has quotes or backslashes"],
    ['S="abc\\rhunter2"', "abc\\rhunter2", "line 1, has quotes or backslashes"],
    ["S=hunter2\nS=abc", "abc", "line 2, sets S again"],
    [`S=hunter2${ref("OTHER")}`, `hunter2${ref("OTHER")}`, "is not filled in"],
    ["S=“hunter2”", "“hunter2”", "S has white space or quotes round it"],
  ])("%j keeps its value, with a warning", async (env, secret, warning) => {
    const { config, said } = await load({ env, yaml: withSecret });
    expect([config.clients[0].secret, said]).toEqual([secret, expect.stringContaining(warning)]);
    expect(said).not.toContain("hunter2");
  });

  test("another program's values, and overridden ones, draw no warning", async () => {
    const env = `COLOR=#fff\nTHEIRS=${ref("HOME")}\nPORT=1#x\nMENSHEN_SANDBOX=true\n \nHOST=::1`;
    const { environment, said } = await load({ env, variables: { PORT: "2" } });
    expect([environment.HOST, said]).toEqual(["::1", ""]);
  });

  slow(test)("a secret has the bytes that Node's own parser gives it", async () => {
    const piece = fc.constantFrom(..."ab \t\u00a0\"'`#\\=$“”;:", "\\n", "\\r");
    const property = fc.asyncProperty(fc.string({ unit: piece, maxLength: 8 }), async (value) => {
      const env = `S=${value}\n`;
      const expected = parseEnv(env).S;
      fc.pre(/[ab]/.test(expected) && !expected.includes("$"));
      expect((await load({ env, yaml: withSecret })).config.clients[0].secret).toBe(expected);
    });
    await fc.assert(property, { numRuns: 300 });
  });

  test.each([ref("OTHER"), "$OTHER_SECRET", "$(openssl rand -hex 32)"])(
    "%s is no secret, unless single quotes say so",
    async (value) => {
      await expect(load({ env: `S=${value}`, yaml: withSecret })).rejects.toThrow("clients[0].secret is a reference");
      const { config, said } = await load({ env: `S='${value}'` });
      expect([config.clients[0].secret, said]).toEqual([value, ""]);
    },
  );

  test.each([
    ["is a folder", () => mkdirSync(".env"), "Cannot read .env: it is a folder"],
    ["links to nothing", () => symlinkSync("absent", ".env"), "Cannot read .env (ENOENT)"],
    ["is too large", () => writeFileSync(".env", "#".repeat(300_000)), ".env is larger than 256 KB"],
    ["is UTF-32", () => writeFileSync(".env", Buffer.from("fffe000041000000", "hex")), "Save it again as UTF-8"],
  ])("one that %s stops the start", async (_title, make, message) => {
    make();
    await expect(load({})).rejects.toThrow(message);
  });

  test("an error comes with the line that may have caused it", async () => {
    await expect(load({ env: "S hunter2", yaml: withSecret })).rejects.toThrow(/needs S.*\.env, line 1/s);
  });
});

describe("the process's variables", () => {
  test.each([(v) => `${v}\n`, (v) => `${v}\r`, (v) => ` ${v} `, (v) => `"${v}"`, (v) => `'${v}'\r`])(
    "are read as a platform delivers them: %#",
    async (deliver) => {
      const meant = { HOST: "127.0.0.1", MONGODB_URL: MONGO, MENSHEN_DATA_DIR: "d", MENSHEN_CONFIG: "menshen.yaml" };
      const given = { ...meant, PORT: "81", MENSHEN_SANDBOX: "false", SITE: "https://a.example" };
      const { environment, config, said } = await load({
        yaml: `clients: [{id: a, grants: [authorization_code], redirectUris: ["${ref("SITE")}/back"]}]`,
        variables: Object.fromEntries(Object.entries(given).map(([name, value]) => [name, deliver(value)])),
      });
      expect(environment).toMatchObject({ ...meant, PORT: 81, MENSHEN_SANDBOX: false });
      expect([config.clients[0].redirectUris, said]).toEqual([["https://a.example/back"], ""]);
    },
  );

  test.each([" ", "\r", '""'])("%j does not hide the file's value", async (blank) => {
    const variables = { MONGODB_URL: blank, S: blank };
    const { environment, config } = await load({ env: `MONGODB_URL=${MONGO}\nS=abc`, yaml: withSecret, variables });
    expect([environment.MONGODB_URL, config.clients[0].secret]).toEqual([MONGO, "abc"]);
  });

  test("a key that others hold too keeps its line end, with a warning", async () => {
    const { config, said } = await load({ yaml: `tokens: {hmacSecret: ${ref("S")}}`, variables: { S: "abc\n" } });
    expect([config.tokens.hmacSecret, said]).toEqual(["abc\n", expect.stringContaining("tokens.hmacSecret")]);
  });

  test("a whsec_ secret loses its line end, which is no base64", async () => {
    const secret = `whsec_${"A".repeat(32)}`;
    const yaml = `tokens: {claimsHook: {url: "https://a.example", secret: ${ref("S")}}}`;
    expect((await load({ yaml, variables: { S: `${secret}\n` } })).config.tokens.claimsHook.secret).toBe(secret);
  });

  test("a database whose name ends in an invisible character stays in use, with a warning", async () => {
    const { environment, said } = await load({ env: `MONGODB_URL=${MONGO}\u00a0` });
    expect([environment.MONGODB_URL, said]).toEqual([`${MONGO}\u00a0`, expect.stringContaining("invisible")]);
  });

  test.each([
    ["MENSHEN_SECRET", "$(THE_SECRET_THAT_THE_PLATFORM_LACKS)"],
    ["MENSHEN_DATA_DIR", "$HOME/data"],
  ])("%s=%s draws a warning", async (name, value) => {
    expect((await load({ variables: { [name]: value } })).said).toContain(`${name} has a reference`);
  });

  test("~ is the home folder", async () => {
    const { environment } = await load({ env: "MENSHEN_DATA_DIR=~/menshen" });
    expect(environment.MENSHEN_DATA_DIR).toBe(join(homedir(), "menshen"));
  });

  test.each(["~/menshen", '"data"', "data\r"])("a folder that is really named %j stays in use", async (name) => {
    mkdirSync(name, { recursive: true });
    const { environment, said } = await load({ variables: { MENSHEN_DATA_DIR: name } });
    expect([environment.MENSHEN_DATA_DIR, said]).toEqual([name, expect.stringContaining("MENSHEN_DATA_DIR")]);
  });

  test.each([
    ["MONGO_URL", "MONGODB_URL"],
    ["MONGODB_URI", "MONGODB_URL"],
    ["mongodb_url", "MONGODB_URL"],
    ["MONGODB_URL_FILE", "MONGODB_URL"],
    ["MENSHEN_MONGODB_URL", "MONGODB_URL"],
    ["DATABASE_URL", "MONGODB_URL"],
    ["REDIS_HOST", "REDIS_URL"],
    ["MENSHEN_SECRET_FILE", "MENSHEN_SECRET"],
    ["MENSHEN_DATADIR", "MENSHEN_DATA_DIR"],
    ["MENSHEN_PORT", "PORT"],
    ["MENSHEN_ISSUER", "MENSHEN_CONFIG"],
  ])("%s is not passed over in silence", async (name, meant) => {
    const { said } = await load({ variables: { [name]: MONGO } });
    expect(said).toMatch(new RegExp(`^${name} is set, but is not read.*${meant}`));
  });

  test("Kubernetes's service links and names that are in use draw no warning", async () => {
    const link = "tcp://10.0.0.1:80";
    const variables = {
      ...{ REDIS_PORT: link, MENSHEN_PORT: link, MENSHEN_PORT_80_TCP_ADDR: "10.0.0.1", MENSHEN_DB_PORT: link },
      ...{ MENSHEN_SERVICE_HOST: "10.0.0.1", MENSHEN_SERVICE_PORT_HTTP: "80", MONGODB_SERVICE_HOST: "10.0.0.1" },
      ...{ MENSHEN_APP: "abc", MONGO_URL: MONGO, MONGODB_URL: MONGO },
    };
    expect((await load({ yaml: `pages: {name: ${ref("MENSHEN_APP")}}`, variables })).said).toBe("");
  });
});

describe("the sandbox", () => {
  test.each(["Production", "prod", "production\r", '"production"'])("does not run with NODE_ENV=%j", (NODE_ENV) =>
    expect(load({ variables: { NODE_ENV } })).rejects.toThrow("does not run with NODE_ENV"),
  );

  test.each(["menshen.yml", "menshen.json", "menshen.yaml.txt", "Menshen.yml"])(
    "does not start in place of %s",
    async (name) => {
      writeFileSync(name, "{}");
      await expect(load({})).rejects.toThrow(`${name} is not read`);
      expect((await load({ variables: { MENSHEN_CONFIG: name } })).sandbox).toBe(false);
      expect((await load({ variables: { MENSHEN_SANDBOX: "true" } })).said).toContain(`${name} is not read`);
    },
  );

  test("does not start in place of a link to nothing", async () => {
    symlinkSync("absent", "menshen.yaml");
    await expect(load({})).rejects.toThrow("Cannot read menshen.yaml");
  });
});
