import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import request from "supertest";
import { run, useCli } from "../support/cli.js";
import { onEachDeployment, SECRET } from "../support/deployments.js";
import { outcome } from "../support/device.js";
import { slow } from "../support/slow.js";

const cli = useCli();

const demoLogin = (url, fields) =>
  request(url)
    .post("/authentication/form")
    .auth("demo", "demo-secret")
    .set("deviceId", "d")
    .send({ username: "demo", password: "demo-password", ...fields });

onEachDeployment("the built server", (makePlace) => {
  test("takes the scripted walk through the main job", async () => {
    const place = await makePlace();
    const { mongodbUrl: MONGODB_URL, redisUrl: REDIS_URL } = place.options;
    writeFileSync(join(cli.folder, "menshen.yaml"), `redis: { prefix: "${place.redisPrefix}" }`);
    const server = await cli.serve({ MONGODB_URL, REDIS_URL, MENSHEN_SECRET: SECRET, MENSHEN_SANDBOX: "true" });
    const walk = await run(process.execPath, ["scripts/walk.js", server.url]);
    expect(walk).toMatchObject({ code: 0, stdout: expect.stringContaining("reason=logout") });
    expect(server.output()).toMatch(/SMS to \+86138\d{8}: \d{6}/);
    expect(await server.stop()).toBe(0);
    await place.remove();
  });
});

test("the README's curl login works as pasted", async () => {
  const { url } = await cli.serve();
  const block = /```sh\n(curl[^`]+)```/.exec(readFileSync("README.md", "utf8"))[1];
  const { stdout } = await run("sh", ["-ec", block.replaceAll("http://127.0.0.1:8080", url)], { cwd: cli.folder });
  expect(stdout).toContain('"access_token":"eyJ');
});

slow(test)(
  "tokens survive a kill, the data is the owner's alone, and none of the sandbox exists outside it",
  async () => {
    const first = await cli.serve();
    await request(first.url).get("/code/image").set("deviceId", "d");
    const { body: codes } = await request(first.url).get("/sandbox/codes").set("deviceId", "d");
    const { body: tokens } = await demoLogin(first.url, { imageCode: codes.image });
    const me = (url) => request(url).get("/user/me").auth(tokens.access_token, { type: "bearer" });
    expect(
      (await request(first.url).get("/sandbox/codes").set({ deviceId: "d", Host: "rebound.example" })).status,
    ).toBe(404);
    await first.stop("SIGKILL");

    const second = await cli.serve();
    expect((await me(second.url)).body.username).toBe("demo");
    const data = join(cli.folder, "data");
    for (const name of [".", ...readdirSync(data)]) expect(statSync(join(data, name)).mode & 0o077).toBe(0);
    await second.stop();

    writeFileSync(
      join(cli.folder, "menshen.yaml"),
      "clients: [{id: demo, secret: demo-secret, logins: [form], imageCode: never}]",
    );
    const { url } = await cli.serve();
    expect(outcome(await demoLogin(url))).toBe("401 invalid_credentials");
    expect(outcome(await me(url))).toBe("401 invalid_token");
    for (const path of ["/", "/sandbox/codes", "/sandbox/playground/main.js", "/sandbox/weixin/sns/auth"]) {
      expect((await request(url).get(path).set("deviceId", "d")).status).toBe(404);
    }
  },
);

slow(test).each([
  [{ NODE_ENV: "production" }, "does not run with NODE_ENV=production"],
  [{ HOST: "0.0.0.0" }, "does not run with HOST=0.0.0.0"],
  [{ PORT: "eighty" }, "PORT must be a whole number"],
  [{ MENSHEN_SECRET: "short" }, "MENSHEN_SECRET must have 32 or more characters"],
  [{ MONGODB_URL: "mongodb://127.0.0.1/x" }, "MENSHEN_SECRET is required with MONGODB_URL"],
  [{ MENSHEN_CONFIG: "absent.yaml" }, "Cannot read absent.yaml"],
  [{ REDIS_URL: "redis://:hunter2#x@127.0.0.1:1" }, "Percent-encode any"],
])("%j stops the start with a message and no stack trace", async (env, message) => {
  const { code, stderr } = await cli.run(["serve"], { PORT: "0", ...env });
  expect(code).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});

slow(test)(".env is read, and another secret is refused rather than signing everyone out", async () => {
  writeFileSync(join(cli.folder, ".env"), `\ufeffMENSHEN_SECRET=${SECRET}\r\nMENSHEN_SANDBOX=false\r\nREDIS_URL=\r\n`);
  const server = await cli.serve();
  expect((await request(server.url).get("/")).status).toBe(404);
  await server.stop();
  const { stderr } = await cli.run(["serve"], { PORT: "0", MENSHEN_SECRET: `${SECRET}-other` });
  expect(stderr).toContain("MENSHEN_SECRET does not open the stored signing keys");
});
