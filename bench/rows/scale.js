import { spawn } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createWriteStream, readFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { hashSync } from "bcryptjs";
import { parseConfig } from "../../dist/server/config/parse-config.js";
import { openInstance } from "../../dist/server/instance.js";
import { cliCommand } from "../../scripts/lib/processes.js";
import { alternate, comparison, show } from "../lib/figures.js";
import { numberOf, PASSWORD, refresh, smsLogin, startInbox } from "../lib/flows.js";
import { load, times } from "../lib/load.js";
import { memoryOf, menshenFolder, SECRET, startMenshen, startStores } from "../lib/servers.js";
import { SERVER_CORE, SETTINGS } from "../lib/settings.js";

/** More than all rounds together refresh, so that none finds its session warm from the last. */
const SAMPLED_SESSIONS = 150_000;

async function importUsers(folder, env, ids) {
  const hash = hashSync(PASSWORD, 10);
  function* lines() {
    yield "id,username,mobile,password_hash,nickname\n";
    for (const [index, id] of ids.entries())
      yield `${id},u${id.slice(0, 6)}-${index},${numberOf(index)},${hash},用户${index}\n`;
  }
  await pipeline(lines(), createWriteStream(join(folder, "users.csv")));
  const [program, args, options] = cliCommand(["users", "import", "users.csv"], folder, {
    MENSHEN_SECRET: SECRET,
    ...env,
  });
  const startedAt = performance.now();
  const child = spawn("taskset", ["-c", SERVER_CORE, program, ...args], {
    ...options,
    stdio: ["ignore", "ignore", "pipe"],
  });
  let [peak, said] = [0, ""];
  child.stderr.on("data", (chunk) => (said = (said + chunk).slice(-1000)));
  const watch = setInterval(() => (peak = memoryOf(child.pid, "VmHWM") || peak), 100);
  const [code] = await once(child, "exit").finally(() => clearInterval(watch));
  if (code !== 0) throw new Error(`The import failed: ${said}`);
  return { seconds: (performance.now() - startedAt) / 1000, peak };
}

/** Gives each user a device session through the store's own interface, and gives the refresh tokens of some. */
async function openSessions(folder, env, ids) {
  const config = parseConfig({
    ...JSON.parse(readFileSync(join(folder, "menshen.yaml"), "utf8")),
    log: { level: "error" },
  });
  const deployment = {
    secret: SECRET,
    dataDir: join(folder, "data"),
    mongodbUrl: env.MONGODB_URL,
    redisUrl: env.REDIS_URL,
  };
  const { foundation, services, close } = await openInstance(config, config.issuer, deployment);
  const tokens = [];
  await times(
    ids.length,
    async (index) => {
      const now = Date.now();
      const device = { userId: ids[index], kind: "app", clientId: "app", deviceId: `tablet-${index}` };
      const session = {
        ...device,
        id: randomUUID(),
        scope: ["all"],
        proofs: [{ method: "sms", basis: { kind: "mobile", key: numberOf(index) }, at: now }],
        createdAt: now,
        expiresAt: now + 2_592_000_000,
        // Refreshed once already, like most real sessions. The first refresh makes a row longer.
        rotation: { newest: 1, issuedAt: now, securityStamp: 0, previous: { number: 0, usedAt: now } },
      };
      if (!(await foundation.stores.sessions.insert(session))) throw new Error("A session was not stored.");
      if (randomInt(ids.length) < SAMPLED_SESSIONS)
        tokens.push([Math.random(), services.refreshTokens.newestOf(session, services.clients.find("app"))]);
    },
    2000,
  );
  await close();
  return tokens.sort(([a], [b]) => a - b).map(([, token]) => token);
}

async function populated(count, env, inbox) {
  // The small set's numbers come round again within a second or two.
  const folder = menshenFolder({ webhook: inbox.url, codes: { sms: { resendSeconds: 0 } } });
  const ids = Array.from({ length: count }, () => randomUUID());
  const imported = await importUsers(folder, env, ids);
  const step = refresh(await openSessions(folder, env, ids));
  const { url } = await startMenshen(folder, env);
  let turn = 0;
  const login = smsLogin(inbox, () => numberOf((++turn * 104_729) % count));
  return {
    imported,
    logIn: (seconds) => load(url, login, { seconds }),
    refresh: (seconds) => load(url, [step], { seconds }),
  };
}

async function scale(store, envOf) {
  const inbox = await startInbox();
  const [large, small] = [
    await populated(SETTINGS.large, envOf("large"), inbox),
    await populated(SETTINGS.small, envOf("small"), inbox),
  ];
  const [largeLogins, smallLogins] = await alternate([large.logIn, small.logIn]);
  const [largeRefreshes, smallRefreshes] = await alternate([large.refresh, small.refresh]);
  const [many, few, { seconds, peak }] = [
    `${show(SETTINGS.large)} users`,
    `with ${show(SETTINGS.small)}`,
    large.imported,
  ];
  return [
    comparison(`SMS login with ${many} and sessions, on ${store}`, largeLogins, few, smallLogins),
    comparison(`Refresh with ${many} and sessions, on ${store}`, largeRefreshes, few, smallRefreshes),
    {
      work: `Import of ${many}, on ${store}`,
      result: `${show(seconds)} s, ${show(peak)} MB`,
    },
  ];
}

export const scaleSqlite = () => scale("SQLite", () => ({}));

export async function scaleMongo() {
  const { MONGODB_URL, REDIS_URL } = await startStores();
  return scale("MongoDB", (name) => ({
    MONGODB_URL: `${MONGODB_URL}_${name}`,
    REDIS_URL: `${REDIS_URL}/${name === "large" ? 1 : 2}`,
  }));
}
