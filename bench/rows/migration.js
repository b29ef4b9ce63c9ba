import { spawn } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { cliCommand } from "../../scripts/lib/processes.js";
import { crowd, writeFormat1 } from "../../test/support/format-1.js";
import { show } from "../lib/figures.js";
import { later, memoryOf, menshenFolder, SECRET, startStores } from "../lib/servers.js";
import { SERVER_CORE, SETTINGS } from "../lib/settings.js";

const TICKS_PER_SECOND = 100;

function cpuSecondsOf(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

/** From the start of `menshen serve` until it is ready. */
async function firstStart(folder, env) {
  const [program, args, options] = cliCommand(["serve"], folder, { MENSHEN_SECRET: SECRET, PORT: "0", ...env });
  const startedAt = performance.now();
  const child = spawn("taskset", ["-c", SERVER_CORE, program, ...args], { ...options, stdio: ["ignore", "pipe", 2] });
  later(() => child.kill("SIGKILL"));
  let converted;
  for await (const line of createInterface(child.stdout)) {
    if (line.includes('"Upgraded ')) converted = JSON.parse(line);
    if (!line.startsWith("Menshen is ready")) continue;
    const seconds = (performance.now() - startedAt) / 1000;
    return { converted, seconds, cpu: cpuSecondsOf(child.pid), peak: memoryOf(child.pid, "VmHWM") };
  }
  throw new Error("The server did not start.");
}

async function upgrade(store, env) {
  const folder = menshenFolder();
  const dataDir = join(folder, "data");
  await writeFormat1({ dataDir, mongodbUrl: env.MONGODB_URL }, crowd(SETTINGS.large));
  const megabytesOf = (name) => (statSync(join(dataDir, name), { throwIfNoEntry: false })?.size ?? 0) / 1e6;
  const onDisk = () => megabytesOf("menshen.db") + megabytesOf("menshen.db-wal");
  const before = onDisk();
  let most = before;
  const watch = setInterval(() => (most = Math.max(most, onDisk())), 20);
  const { converted, seconds, cpu, peak } = await firstStart(folder, env).finally(() => clearInterval(watch));
  if (converted?.users !== SETTINGS.large || converted.sessions !== SETTINGS.large) {
    throw new Error(`Not everything was converted: ${JSON.stringify(converted)}`);
  }
  const disk = before > 0 ? `, and up to ${show(most)} MB of disk for a file of ${show(before)} MB` : "";
  return {
    work: `Upgrade of ${show(SETTINGS.large)} users and sessions from format 1, on ${store}`,
    result: `${show(seconds)} s, ${show(cpu)} s of Menshen's CPU, ${show(peak)} MB${disk}`,
  };
}

export async function migration() {
  return [await upgrade("SQLite", {}), await upgrade("MongoDB", await startStores())];
}
