import { once } from "node:events";
import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { parseEnv } from "node:util";
import { Webhook } from "standardwebhooks";
import { openKey, sealKey } from "#dist/core/tokens/key-material.js";
import { vaultOf } from "#dist/core/tokens/registry.js";
import { createSandbox } from "#dist/sandbox/sandbox.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { openInstance } from "#dist/server/instance.js";
import { serve } from "#dist/server/serve.js";
import { startRedis } from "../../scripts/lib/processes.js";
import { useCli } from "../support/cli.js";
import { describeWith, networked, onEachDeployment, SECRET } from "../support/deployments.js";
import { Device, ok, outcome } from "../support/device.js";
import { appClient } from "../support/server.js";
import { slow } from "../support/slow.js";

const cli = useCli();
const at = (name) => join(cli.folder, name);
const configure = (settings) =>
  writeFileSync(
    at("menshen.yaml"),
    JSON.stringify({ issuer: "http://localhost", clients: [appClient("app", { logins: ["form"] })], ...settings }),
  );

slow(test)(
  "serve and doctor name the SQLite files and a line that was not read, and --strict fails on it",
  async () => {
    configure();
    const file = join(realpathSync(cli.folder), "data", "menshen.db");
    expect(await cli.run(["doctor", "--strict"])).toMatchObject({ code: 0, stdout: expect.stringContaining(file) });
    writeFileSync(at(".env"), "MONGODB_URL mongodb://127.0.0.1/menshen\n");
    expect(await cli.run(["doctor", "--strict"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("warning: .env, line 1,"),
    });
    const server = await cli.serve();
    await server.stop();
    expect(server.output()).toContain(`SQLite at ${file}`);
    expect(server.output()).toContain("warning: .env, line 1,");
  },
);

slow(describeWith("ownStores"))("on MongoDB and Redis", () => {
  test("a blank line in .env signs nobody out, and the stores are named without their credentials", async () => {
    const [place, redis] = [await networked(), await startRedis("--requirepass", "hunter2")];
    const mongo = new URL(place.options.mongodbUrl);
    mongo.searchParams.set("appName", "x@hunter2");
    const lines = [
      `MENSHEN_SECRET=${SECRET}`,
      `MONGODB_URL=${mongo}`,
      `REDIS_URL=redis://:hunter2@127.0.0.1:${redis.port}/2`,
    ];
    try {
      configure();
      writeFileSync(at(".env"), lines.join("\n"));
      const device = new Device(await cli.serve());
      const { tokens } = await device.signUp();
      writeFileSync(at(".env"), lines.join("\n \n"));
      const second = await cli.serve();
      device.url = second.url;
      expect(outcome(await device.refresh(tokens))).toBe("200");
      expect(second.output()).toContain(`MongoDB at ${mongo.host}, database ${mongo.pathname.slice(1)}`);
      expect(second.output()).toContain(`Redis at 127.0.0.1:${redis.port}, database 2`);
      expect(second.output()).not.toContain("hunter2");
    } finally {
      await Promise.all([place.remove(), redis.stop()]);
    }
  });
});

onEachDeployment("MENSHEN_SECRET", (makePlace) => {
  test("opens the keys with or without what a platform put round it", async () => {
    const place = await makePlace();
    const config = parseConfig({ log: { level: "silent" }, redis: { prefix: place.redisPrefix } });
    const kidsWith = async (secrets, meanwhile) => {
      const { foundation, close } = await openInstance(config, "http://localhost", { ...place.options, ...secrets });
      const keys = await foundation.stores.keys.all();
      await meanwhile?.(keys, foundation.stores.keys);
      await close();
      return keys.map(({ kid }) => kid).sort();
    };
    const sealWithLineEnd = (keys, store) =>
      Promise.all(
        keys.map((key) => {
          const sealed = sealKey(key, openKey(key, vaultOf(SECRET, false)), vaultOf(`${SECRET}\n`, false));
          return store.amend(key.kid, { sealed });
        }),
      );
    try {
      const kids = await kidsWith({ secret: `${SECRET}\n` });
      expect(await kidsWith({ secret: `"${SECRET}"` }, sealWithLineEnd)).toEqual(kids);
      expect(await kidsWith({ secret: `${SECRET}\n` })).toEqual(kids);
      expect(await kidsWith({ secret: `${SECRET}-new`, previousSecret: `${SECRET}\n` })).toEqual(kids);
    } finally {
      await place.remove();
    }
  });
});

slow(test)("a store with no users is pointed out when there is SQLite data beside it", async () => {
  configure();
  await cli.run(["users", "create", "--username", "ann"]);
  expect(await cli.run(["doctor", "--strict"], { MENSHEN_DATA_DIR: "other" })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/warning: .*data.menshen\.db is not in use/),
  });
});

test("the sandbox goes by the address that it got, whatever name led there", async () => {
  const options = { dataDir: at("data"), host: "0.0.0.0", port: 0, sandbox: createSandbox };
  const started = serve(parseConfig({}), options).then((server) => server.close());
  await expect(started).rejects.toThrow("does not listen on 0.0.0.0");
});

slow(test)("a Standard Webhooks library, at its defaults, takes both of the secrets that init makes", async () => {
  await cli.run(["init"]);
  writeFileSync(at(".env"), readFileSync(at(".env"), "utf8").replace("# HOOK_SECRET", "HOOK_SECRET"));
  const variables = parseEnv(readFileSync(at(".env"), "utf8"));
  const verified = {};
  const receiver = createServer(async (req, res) => {
    const name = req.url.slice(1);
    try {
      verified[name] = new Webhook(variables[name]).verify(await text(req), req.headers);
      res.end('{"claims": {}}');
    } catch {
      res.writeHead(401).end();
    }
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  const hook = (name) => ({ url: `http://127.0.0.1:${receiver.address().port}/${name}`, secret: `\${${name}}` });
  configure({
    clients: [appClient("app")],
    sms: { senders: [{ type: "webhook", ...hook("SMS_WEBHOOK_SECRET") }] },
    tokens: { claimsHook: hook("HOOK_SECRET") },
  });
  try {
    const device = new Device(await cli.serve());
    await ok(device.post("/code/sms", { mobile: "13800138000" }));
    await device.signUp();
    expect(Object.keys(verified)).toEqual(["SMS_WEBHOOK_SECRET", "HOOK_SECRET"]);
  } finally {
    receiver.close().closeAllConnections();
  }
});

slow(test)("a command's options are read with the same care as the file", async () => {
  configure();
  const create = (...more) => cli.run(["users", "create", "--username", "ann", ...more]);
  expect(await create("--claims", "{tenant: 1234567890123456789}")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("too long to keep its digits"),
  });
  expect(JSON.parse((await create("--authorities", "A，B、C")).stdout).authorities).toEqual(["A", "B", "C"]);
});
