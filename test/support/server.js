import { createLog } from "#dist/base/log.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { serve } from "#dist/server/serve.js";
import { AnswerWatch } from "./answer-watch.js";
import { embedded, movableClock } from "./deployments.js";
import { clientSecret, Device } from "./device.js";
import { KeyedDevice } from "./dpop.js";
import { APPS, startOutside } from "./outside.js";
import { WEBHOOK_SECRET } from "./sms-stand-ins.js";
import { flatUser, withChanges } from "./stored-users.js";
import { Visitor } from "./visitor.js";

/** Five times as quick as the default, bcrypt. A suite about passwords gets the default with `passwords: {}`. */
const QUICK_HASHES = { passwords: { hash: "argon2id" } };

/** A first-party client. Image codes are off unless a test is about them. */
export function appClient(id, settings = {}) {
  return {
    id,
    secret: clientSecret(id),
    logins: ["form", "mobile", "openid", "social"],
    imageCode: "never",
    ...settings,
  };
}

export function provider(type, { withoutUnionId: _, callback: __, ...app }, baseUrl, settings = {}) {
  return { type, ...app, baseUrl, ...settings };
}

export function testConfig(outside, { sms, social, app = appClient("app"), clients = [], ...rest } = {}) {
  return {
    trustProxy: ["127.0.0.1"],
    ...rest,
    sms: { senders: [{ type: "webhook", url: `${outside.url}/webhook`, secret: WEBHOOK_SECRET }], ...sms },
    social: {
      ...social,
      providers: {
        weixin: provider("wechat", APPS.weixin, `${outside.url}/weixin`),
        qq: provider("qq", APPS.qq, `${outside.url}/qq`),
        ...social?.providers,
      },
    },
    clients: [app, ...clients],
  };
}

/**
 * Boots a whole server with its stand-ins for the enclosing `describe`.
 * `settings` goes on top of the test configuration. As a function, it is given the stand-ins.
 * With `checkAnswers`, which is on wherever slow tests run, an answer that departs from /openapi.json fails the suite.
 */
export function useServer(
  makePlace = embedded,
  settings = {},
  { sandbox = false, checkAnswers = Boolean(process.env.TEST_SLOW) } = {},
) {
  const nodes = [];
  const logLines = [];
  const server = {
    logs: () => logLines.join(""),
    storedUser: async (id) => flatUser(await server.stores.users.byId(id)),
    editUser: (id, changes) => server.stores.users.edit(id, (user) => withChanges(user, changes)),
    visitor: () => new Visitor(server),
    device: (options) => new Device(server, options),
    keyedDevice: (options) => new KeyedDevice(server, options),
    advance: (seconds) => server.clock.advance(seconds),

    /** Starts one more node on the same data. */
    async startNode(changes = {}, port = 0) {
      const given = typeof settings === "function" ? await settings(server.outside) : settings;
      const config = {
        ...testConfig(server.outside, { issuer: server.issuer, ...QUICK_HASHES, ...given, ...changes }),
        redis: { prefix: server.place.redisPrefix, ...server.place.redisSettings },
      };
      const log = createLog("info", { write: (line) => logLines.push(line) });
      const makeSandbox = sandbox ? (await import("#dist/sandbox/sandbox.js")).createSandbox : undefined;
      const options = {
        ...server.place.options,
        host: "127.0.0.1",
        port,
        sandbox: makeSandbox,
        clock: server.clock.now,
        log,
      };
      const node = await serve(parseConfig(config), options);
      nodes.push(node);
      server.watch?.add(node);
      return node;
    },

    stop: () => Promise.all(nodes.splice(0).map((node) => node.close())),

    async restart(changes) {
      await server.stop();
      const { url, instance } = await server.startNode(changes, server.url ? Number(new URL(server.url).port) : 0);
      server.outside.registerCallbacks(instance.foundation.issuer);
      Object.assign(server, {
        url,
        issuer: instance.foundation.issuer,
        stores: instance.foundation.stores,
        services: instance.services,
        hashPool: instance.foundation.hashPool,
        vault: instance.foundation.vault,
        registry: instance.foundation.registry,
      });
    },

    /** The answer that the picture shows, which only the server's secret can open. */
    async imageAnswer(deviceId) {
      const { expiring } = server.stores;
      const key = `code:image:${deviceId}`;
      return JSON.parse(server.vault.open(await expiring.get(key), key)).value;
    },
  };

  beforeAll(async () => {
    if (checkAnswers) server.watch = new AnswerWatch();
    server.place = await makePlace();
    server.clock = movableClock(server.place);
    server.outside = await startOutside(server.clock.now);
    await server.restart();
  });
  afterEach(() => server.outside?.faults.clear());
  afterAll(async () => {
    // Whatever failed, the rest must still stop, or it keeps the worker alive.
    try {
      await Promise.all([...nodes.map((node) => node.close()), server.outside?.close()]);
    } finally {
      server.watch?.stop();
      await server.place?.remove();
    }
    const faults = (await server.watch?.faults()) ?? [];
    if (faults.length > 0) throw new Error(["Answers depart from /openapi.json:", ...faults].join("\n"));
  });
  return server;
}
