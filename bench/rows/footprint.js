import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { DatabaseSync } from "@photostructure/sqlite";
import { eventually } from "../../scripts/lib/processes.js";
import { quantile, show, spread } from "../lib/figures.js";
import { clientCredentials, loggedInUsers, numberOf, refresh, smsLogin, startInbox } from "../lib/flows.js";
import { load } from "../lib/load.js";
import { memoryOf, menshenFolder, newFolder, startMenshen } from "../lib/servers.js";
import { LOAD_CORE, SERVER_CORE, SETTINGS } from "../lib/settings.js";

export async function start() {
  const measured = { first: [], again: [], sandbox: [], fresh: [], memory: [] };
  async function timed(list, folder, env) {
    const startedAt = performance.now();
    const server = await startMenshen(folder, env, `${SERVER_CORE},${LOAD_CORE}`);
    list.push(performance.now() - startedAt);
    return server;
  }
  for (let round = 0; round < SETTINGS.rounds; round++) {
    const folder = menshenFolder();
    await (await timed(measured.first, folder)).stop();
    const server = await timed(measured.again, folder);
    measured.fresh.push(memoryOf(server.pid));
    await pause(SETTINGS.restSeconds * 1000);
    measured.memory.push(memoryOf(server.pid));
    await server.stop();
    await (await timed(measured.sandbox, newFolder(), { NODE_ENV: "" })).stop();
  }
  const { first, again, sandbox, fresh, memory } = measured;
  const ready = (work, values) => ({
    work,
    result: spread(values, " ms"),
  });
  return [
    ready("Start to ready, embedded", again),
    ready("The first start, which makes the keys", first),
    ready("The sandbox's first start", sandbox),
    {
      work: `Memory after ${SETTINGS.restSeconds} s at rest from the start, embedded`,
      beside: `right after the start: ${spread(fresh, " MB")}`,
      result: spread(memory, " MB"),
    },
  ];
}

export async function soak() {
  const inbox = await startInbox();
  // Lives are short, so that rows expire during the run.
  const app = { accessTokenSeconds: 10, refreshTokenSeconds: 60 };
  const folder = menshenFolder({ webhook: inbox.url, app, codes: { sms: { seconds: 30, resendSeconds: 0 } } });
  const { url, pid } = await startMenshen(folder);
  const pool = (await loggedInUsers(url, inbox, 200)).map(({ refresh_token }) => refresh_token);
  let [turn, seconds] = [0, SETTINGS.soakSeconds];
  const steps = [...smsLogin(inbox, () => numberOf(++turn % 20_000)), refresh(pool), clientCredentials];

  const memory = [];
  const watch = setInterval(() => memory.push(memoryOf(pid)), (seconds * 1000) / 100);
  const rate = await load(url, steps, { seconds, connections: 10 }).finally(() => clearInterval(watch));
  const [early, late] = [memory.slice(20, 40), memory.slice(-20)].map((part) => quantile(part, 0.5));

  const stoppedAt = Date.now();
  const databases = Object.entries({ sessions_v2: "menshen.db", entries: "expiring.db" }).map(([table, name]) => [
    table,
    new DatabaseSync(join(folder, "data", name)),
  ]);
  const expired = () =>
    databases.reduce(
      (sum, [table, db]) =>
        sum + db.prepare(`SELECT count(*) AS n FROM ${table} WHERE expires_at < ?`).get(stoppedAt).n,
      0,
    );
  // A sweep that does not finish in time shows as rows that are left.
  const isSwept = () => pause(500).then(() => expired() === 0);
  await eventually(isSwept, "the sweep", SETTINGS.sweepSeconds * 1000).catch(() => false);
  const left = expired();
  for (const [, db] of databases) db.close();
  return [
    {
      work: `Memory over ${seconds} s of logins, refreshes and client tokens`,
      ours: `${show(rate * steps.length)} requests/s`,
      beside: `${show(early)} MB from 20% to 40% of the run`,
      result: `${show(late)} MB in the last 20%; ${left} expired rows left`,
    },
  ];
}
