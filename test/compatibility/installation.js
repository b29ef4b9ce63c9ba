import { writeFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import { Webhook } from "standardwebhooks";
import { freePort, removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { Device } from "../support/device.js";
import { APPS, startOutside } from "../support/outside.js";
import { provider } from "../support/server.js";
import { Visitor } from "../support/visitor.js";

/** Room for several starts of a server on a busy machine. */
export const SET_UP_LIMIT_MS = 300_000;

/** Plain text, as the first release's `init` made them. */
const GATEWAY_SECRET = "the-gateways-secret-0123456789-abcdefghij";

/** An operator's SMS gateway, which was written for the release and is not upgraded with it. */
function smsGateway(messages) {
  const webhook = new Webhook(Buffer.from(GATEWAY_SECRET).toString("base64"));
  return express.Router().post("/", express.text({ type: "application/json" }), (req, res) => {
    messages.push(webhook.verify(req.body, req.headers));
    res.sendStatus(204);
  });
}

function configOf({ issuer, outside }, { sms, ...settings }) {
  const providers = {
    weixin: provider("wechat", APPS.weixin, `${outside.url}/weixin`),
    weixinSister: provider("wechat", APPS.weixinSister, `${outside.url}/weixin`),
    qq: provider("qq", APPS.qq, `${outside.url}/qq`),
  };
  const senders = [{ type: "webhook", url: `${outside.url}/gateway`, secret: GATEWAY_SECRET }];
  return { issuer, trustProxy: ["127.0.0.1"], sms: { senders, ...sms }, social: { providers }, ...settings };
}

/**
 * One folder, configuration, port and set of stores for the enclosing `describe`, on which one build runs after another.
 * Without `settings`, it is the sandbox.
 */
export function useInstallation(makePlace, settings) {
  let place;
  let env;
  let running;
  const others = [];
  const server = {
    device: (options) => new Device(server, options),
    visitor: () => new Visitor(server),

    /** Stops the build that runs, and starts this one. */
    async switchTo(build) {
      await running?.stop();
      running = await build.serve(server.folder, env);
    },

    /** Starts a build on a port of its own, and leaves the one that runs. Gives its address. */
    async startBeside(build) {
      others.push(await build.serve(server.folder, { ...env, PORT: "0" }));
      return others.at(-1).url;
    },

    /** Gives what the command printed, and fails the test unless it succeeded. */
    async command(build, ...args) {
      const { code, stdout, stderr } = await build.run(args, server.folder, env);
      if (code !== 0) throw new Error(`menshen ${args.join(" ")} failed with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
  };

  beforeAll(async () => {
    place = await makePlace();
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    Object.assign(server, { url, issuer: url, folder: temporaryFolder(), outside: await startOutside(Date.now) });
    server.outside.app.use("/gateway", smsGateway(server.outside.messages));

    const { dataDir, secret, mongodbUrl, redisUrl } = place.options;
    // On SQLite, the secret is the one that the release generated into the data folder.
    const stores = mongodbUrl && { MENSHEN_SECRET: secret, MONGODB_URL: mongodbUrl, REDIS_URL: redisUrl };
    env = { PORT: `${port}`, MENSHEN_DATA_DIR: dataDir, ...stores, ...(!settings && { MENSHEN_SANDBOX: "true" }) };
    const config = { ...(settings && configOf(server, settings)), redis: { prefix: place.redisPrefix } };
    writeFileSync(join(server.folder, "menshen.yaml"), JSON.stringify(config));
  });
  afterAll(async () => {
    await Promise.all([...[running, ...others].map((node) => node?.stop("SIGKILL")), server.outside?.close()]);
    await place?.remove();
    if (server.folder) removeFolder(server.folder);
  });
  return server;
}
