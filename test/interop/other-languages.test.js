import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { decodeJwt, decodeProtectedHeader } from "jose";
import request from "supertest";
import { freePort, launch, removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { mustRun } from "../support/cli.js";
import { describeWith, embedded } from "../support/deployments.js";
import { ok } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { BACKEND } from "../support/verifier.js";

const LIMIT_MS = 400_000;
const MAVEN = ["mvn", "--batch-mode", "--quiet"];

const EXAMPLES = {
  java: { build: [[...MAVEN, "package"]], start: ["java", "-jar", "target/orders.jar"] },
  python: {
    build: [
      ["python3", "-m", "venv", ".venv"],
      [".venv/bin/pip", "install", "--quiet", "-r", "requirements.txt"],
    ],
    start: [".venv/bin/python", "orders.py"],
  },
  go: { build: [["go", "build", "-o", "orders"]], start: ["./orders"] },
};

describeWith("languages")("APIs in other languages", () => {
  const scopes = ["openid", "read"];
  const server = useServer(embedded, {
    tokens: { claims: { company: "acme" } },
    clients: [
      BACKEND,
      ...["default", "spring"].flatMap((tokenProfile) => [
        appClient(tokenProfile, { tokenProfile, scopes, dpop: "optional" }),
        appClient(`${tokenProfile}-billing`, { tokenProfile, audience: ["billing"] }),
      ]),
    ],
  });
  let folder;
  beforeAll(() => {
    folder = temporaryFolder();
  });
  afterAll(() => removeFolder(folder));

  function copyOf(source) {
    cpSync(source, join(folder, basename(source)), { recursive: true });
    return join(folder, basename(source));
  }

  /** A real token, and then the expired, altered, wrong-audience, refresh and ID tokens. */
  async function tokensOf(client) {
    await server.advance(-7200);
    const expired = (await server.device({ client }).signUp()).tokens.access_token;
    await server.advance(7200);
    const { id, username, tokens } = await server.device({ client }).signUp();
    const other = (await server.device({ client }).signUp()).tokens.access_token;
    const altered = tokens.access_token.replace(/\..*\./, `.${other.split(".")[1]}.`);
    const billing = (await server.device({ client: `${client}-billing` }).signUp()).tokens.access_token;
    const bad = { expired, altered, wrongAudience: billing, refresh: tokens.refresh_token, id: tokens.id_token };
    // A token that was never issued would be refused too, and prove nothing.
    for (const token of Object.values(bad)) expect(decodeJwt(token)).toHaveProperty("exp");
    return { id, username, real: tokens.access_token, bad };
  }

  test.each(Object.keys(EXAMPLES))(
    "%s reads the claim of a real token, and refuses the others",
    async (language) => {
      const {
        build,
        start: [program, ...args],
      } = EXAMPLES[language];
      const [cwd, port] = [copyOf(`examples/${language}`), await freePort()];
      for (const command of build) await mustRun(cwd, ...command);
      const api = await launch(program, args, {
        cwd,
        port,
        env: { ...process.env, ISSUER: server.issuer, PORT: `${port}` },
      });
      const orders = () => request(`http://127.0.0.1:${port}`).get("/orders");
      const ask = (token) => orders().set("Authorization", `Bearer ${token}`);
      try {
        expect((await orders()).status).toBe(401);
        for (const [client, algorithm] of Object.entries({ default: "ES256", spring: "RS256" })) {
          const { id, real, bad } = await tokensOf(client);
          expect(decodeProtectedHeader(real).alg).toBe(algorithm);
          expect(await ok(ask(real))).toEqual({ sub: id, company: "acme" });
          const { access_token: bound } = await server.keyedDevice({ client }).smsLogin();
          for (const [kind, token] of Object.entries({ ...bad, bound })) {
            expect([algorithm, kind, (await ask(token)).status]).toEqual([algorithm, kind, 401]);
          }
        }
      } finally {
        await api.stop();
      }
    },
    LIMIT_MS,
  );

  test(
    "Spring Security OAuth 2.5 takes the spring profile, by its converter and by RemoteTokenServices",
    async () => {
      const cwd = copyOf("test/interop/spring-legacy");
      await mustRun(cwd, ...MAVEN, "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies");
      const { username, real, bad } = await tokensOf("spring");
      const printed = await mustRun(
        cwd,
        "java",
        "-cp",
        "target/dependency/*",
        "Check.java",
        server.url,
        BACKEND.id,
        BACKEND.secret,
        real,
        ...Object.values(bad),
      );
      const verdicts = [`${username} [ROLE_USER] [openid, read]`, ...Object.keys(bad).map(() => "refused")];
      expect(printed.trim().split("\n")).toEqual([...verdicts, ...verdicts]);
    },
    LIMIT_MS,
  );
});
