// For tests that point nodes at stores of their own making.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createLog } from "#dist/base/log.js";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { serve } from "#dist/server/serve.js";
import { cliCommand, eventually } from "../../scripts/lib/processes.js";
import { run } from "./cli.js";
import { embedded, SECRET } from "./deployments.js";
import { Device } from "./device.js";
import { startOutside } from "./outside.js";
import { testConfig } from "./server.js";

export function useStoreTrials() {
  const cleanUps = [];
  let outside;
  beforeAll(async () => {
    outside = await startOutside(Date.now);
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  afterAll(() => outside.close());

  async function newFolder() {
    const place = await embedded();
    cleanUps.push(place.remove);
    return place.options.dataDir;
  }

  return {
    newFolder,

    /** Gives the server, and stops it when the test ends. */
    async own(starting) {
      const server = await starting;
      cleanUps.push(server.stop);
      return server;
    },

    /** Starts a node, on SQLite for each store that `options` does not name. */
    async start(options, settings = {}) {
      const lines = [];
      const log = createLog("warn", { write: (line) => lines.push(line) });
      const defaults = { dataDir: await newFolder(), secret: SECRET, host: "127.0.0.1", port: 0, log };
      const config = parseConfig(testConfig(outside, { issuer: "http://localhost", ...settings }));
      const { url, instance, close } = await serve(config, { ...defaults, ...options });
      let closing;
      const node = {
        ...{ url, outside, issuer: config.issuer, stores: instance.foundation.stores, services: instance.services },
        logs: () => lines.join(""),
        device: (given) => new Device(node, given),
        readiness: async () => (await node.device().bare("get", "/readyz")).status,
        becomesReady: () => eventually(async () => (await node.readiness()) === 200, "readiness"),
        stop() {
          closing ??= close();
          return closing;
        },
      };
      cleanUps.push(node.stop);
      return node;
    },

    /** Runs a command of the command line. */
    async command(args, env, { settings = {}, folder } = {}) {
      const cwd = folder ?? (await newFolder());
      writeFileSync(join(cwd, "menshen.yaml"), JSON.stringify(testConfig(outside, settings)));
      return run(...cliCommand(args, cwd, { MENSHEN_SECRET: SECRET, MENSHEN_DATA_DIR: cwd, ...env }));
    },
  };
}
