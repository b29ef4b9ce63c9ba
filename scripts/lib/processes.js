// Starts real servers on free loopback ports, in temporary folders.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const CACHED_TOOLS = fileURLToPath(new URL("../../.cache/bin", import.meta.url));

export function findProgram(...names) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", CACHED_TOOLS];
  const suffix = process.platform === "win32" ? ".exe" : "";
  return names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))).find(existsSync);
}

export function temporaryFolder() {
  return mkdtempSync(join(tmpdir(), "menshen-"));
}

/** For a store's files. `npm test` puts them in memory where it can, so that no write waits for a disk. */
export function dataFolder() {
  return mkdtempSync(join(process.env.TEST_DATA_FOLDER ?? tmpdir(), "menshen-"));
}

export function removeFolder(folder) {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** Below the ports that the system hands out, any of which it could give away again before our program listens. */
const PORTS = { first: 15_000, last: 32_000 };
const givenPorts = new Set();

function canListenOn(port) {
  return new Promise((resolve, reject) => {
    const server = createServer().listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
    server.once("error", (error) => (["EADDRINUSE", "EACCES"].includes(error.code) ? resolve(false) : reject(error)));
  });
}

export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const port = randomInt(PORTS.first, PORTS.last + 1);
    if (givenPorts.has(port)) continue;
    givenPorts.add(port);
    if (await canListenOn(port)) return port;
  }
  throw new Error(`Found no free port from ${PORTS.first} to ${PORTS.last}.`);
}

/** Polls until `check` gives something, for what another process or a browser does in its own time. */
export async function eventually(check, what, timeoutMs = 30_000) {
  const giveUpAt = Date.now() + timeoutMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > giveUpAt) throw new Error(`Gave up waiting for ${what}.`);
    await pause(20);
  }
}

function accepts(port) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1");
    socket.once("connect", () => resolve(Boolean(socket.destroy()))).once("error", () => resolve(false));
  });
}

/** Runs a program until `stop`, and resolves once it listens on `port`, or has printed `ready`. */
export async function launch(program, args, { port, ready, ...options }) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (chunk) => {
      output = (output + chunk).slice(-200_000);
    });
  }
  const exited = new Promise((resolve) => child.once("close", (code, signal) => resolve(code ?? signal)));
  const stop = (signal = "SIGTERM") => {
    child.kill("SIGCONT");
    child.kill(signal);
    return exited;
  };
  const isUp = () => {
    if (child.exitCode !== null) throw new Error(`${program} exited at start:\n${output}`);
    return ready ? ready.exec(output) : accepts(port);
  };
  const match = await eventually(isUp, `${program} to start`, 90_000).catch(async (error) => {
    await stop("SIGKILL");
    throw error;
  });
  return { child, match, exited, stop, output: () => output };
}

async function startStore(program, argumentsFor, urlFor) {
  const [folder, port] = [dataFolder(), await freePort()];
  const start = () => launch(findProgram(program), argumentsFor(folder, port).map(String), { port });
  let running = await start().catch((error) => {
    removeFolder(folder);
    throw error;
  });
  return {
    port,
    url: urlFor(port),
    signal: (name) => running.child.kill(name),
    kill: () => running.stop("SIGKILL"),
    revive: async () => {
      running = await start();
    },
    stop: () => running.stop("SIGKILL").then(() => removeFolder(folder)),
  };
}

export function startRedis(...extra) {
  return startStore(
    "redis-server",
    (folder, port) => ["--bind", "127.0.0.1", "--port", port, "--dir", folder, "--save", "", ...extra],
    (port) => `redis://127.0.0.1:${port}`,
  );
}

export function startMongo(...extra) {
  return startStore(
    "mongod",
    (folder, port) => [
      "--bind_ip",
      "127.0.0.1",
      "--port",
      port,
      "--dbpath",
      folder,
      "--quiet",
      ...(extra.includes("--wiredTigerCacheSizeGB") ? [] : ["--wiredTigerCacheSizeGB", 1]),
      ...extra,
    ],
    (port) => `mongodb://127.0.0.1:${port}`,
  );
}

const CLI = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Only the given variables reach the command, so that the developer's own settings do not. */
export function cliCommand(args, cwd, env, cli = CLI) {
  return [process.execPath, [cli, ...args], { cwd, env: { PATH: process.env.PATH, ...env } }];
}

/** Runs the built `menshen serve` in `cwd`. */
export async function startMenshen(cwd, env = {}, cli = CLI) {
  const [program, args, options] = cliCommand(["serve"], cwd, { PORT: "0", ...env }, cli);
  const running = await launch(program, args, { ...options, ready: /ready at (\S+)\n/ });
  return { ...running, url: running.match[1] };
}
