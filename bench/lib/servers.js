import { execFileSync } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  cliCommand,
  freePort,
  launch,
  removeFolder,
  startMongo,
  startRedis,
  temporaryFolder,
} from "../../scripts/lib/processes.js";
import { SERVER_CORE } from "./settings.js";

export const SECRET = "a-benchmark-secret-0123456789-abcdef";
export const CLIENT_SECRET = "a-client-secret-0123456789";
export const basic = (id) => `Basic ${btoa(`${id}:${CLIENT_SECRET}`)}`;

const RAISED = 1_000_000_000;
const cleanUps = [];

/** Stops what the last row started. */
export async function cleanUp() {
  for (const undo of cleanUps.splice(0).reverse()) await undo();
}

export function later(undo) {
  cleanUps.push(undo);
}

export function newFolder() {
  const folder = temporaryFolder();
  later(() => removeFolder(folder));
  return folder;
}

/** They inherit this process's core. */
export async function startStores() {
  const [mongo, redis] = await Promise.all([startMongo("--wiredTigerCacheSizeGB", 6), startRedis()]);
  later(() => Promise.all([mongo.stop(), redis.stop()]));
  return { MONGODB_URL: `${mongo.url}/menshen`, REDIS_URL: redis.url };
}

/** In MB. NaN for a process that has just exited. */
export function memoryOf(pid, field = "VmRSS") {
  const kilobytes = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return (Number(kilobytes) * 1024) / 1e6;
}

async function startPinned(args, { cwd, env, cores = SERVER_CORE }) {
  const [port, log] = [await freePort(), openSync(join(cwd, "output.log"), "a")];
  const options = {
    cwd,
    port,
    env: { PATH: process.env.PATH, NODE_ENV: "production", PORT: `${port}`, ...env },
    stdio: ["ignore", log, "pipe"],
  };
  const profile = process.env.BENCH_PROFILE ? ["--cpu-prof", `--cpu-prof-dir=${process.env.BENCH_PROFILE}`] : [];
  const server = await launch("taskset", ["-c", cores, process.execPath, ...profile, ...args], options).finally(() =>
    closeSync(log),
  );
  later(() => server.stop());
  return { ...server, url: `http://127.0.0.1:${port}`, pid: server.child.pid };
}

export function startPeer(name, env) {
  return startPinned([fileURLToPath(new URL(`../peers/${name}.js`, import.meta.url))], {
    cwd: newFolder(),
    env: { CLIENT_SECRET, SECRET, ...env },
  });
}

/** A folder with Menshen's configuration as shipped: logs, metrics and audit on, and limits raised but still counted. */
export function menshenFolder({ webhook, app = {}, ...settings } = {}) {
  const folder = newFolder();
  const budgets = Object.fromEntries(
    ["numberPerHour", "numberPerDay", "devicePerHour", "addressPerHour", "prefixPerHour", "totalPerDay"].map((name) => [
      name,
      RAISED,
    ]),
  );
  const logins = { secret: CLIENT_SECRET, logins: ["form", "mobile"], imageCode: "never" };
  const config = {
    issuer: "https://auth.example.com",
    limits: { addressPerMinute: RAISED },
    tokens: { claims: { company: "acme" } },
    sms: { budgets, senders: webhook ? [{ type: "webhook", url: webhook, secret: SECRET }] : [] },
    clients: [
      { id: "app", ...logins, ...app },
      { id: "opaque", ...logins, tokenFormat: "opaque" },
      { id: "service", secret: CLIENT_SECRET, grants: ["client_credentials"], introspect: true },
    ],
    ...settings,
  };
  writeFileSync(join(folder, "menshen.yaml"), JSON.stringify(config));
  return folder;
}

export async function startMenshen(folder, env = {}, cores = SERVER_CORE) {
  const server = await startPinned(cliCommand(["serve"])[1], {
    cwd: folder,
    env: { MENSHEN_SECRET: SECRET, ...env },
    cores,
  });
  const ready = await fetch(`${server.url}/readyz`);
  if (!ready.ok) throw new Error(`Menshen is not ready: ${server.output()}`);
  return server;
}

export function pinSelf(cores) {
  execFileSync("taskset", ["-a", "-p", "-c", cores, `${process.pid}`]);
}
