import { execFile } from "node:child_process";
import { cliCommand, removeFolder, startMenshen, temporaryFolder } from "../../scripts/lib/processes.js";

/** Runs a program to its end, whatever its exit code. */
export function run(program, args, { input = "", ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(program, args, { timeout: 240_000, maxBuffer: 1e8, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

/** Gives each test an empty folder in which to run the built command line. */
export function useCli() {
  const servers = [];
  const cli = {
    run(args, env, input) {
      const [program, all, options] = cliCommand(args, cli.folder, env);
      return run(program, all, { ...options, input });
    },
    async serve(env) {
      servers.push(await startMenshen(cli.folder, env));
      return servers.at(-1);
    },
  };
  beforeEach(() => {
    cli.folder = temporaryFolder();
  });
  afterEach(async () => {
    await Promise.all(servers.splice(0).map((server) => server.stop("SIGKILL")));
    removeFolder(cli.folder);
  });
  return cli;
}

/** Gives what the program printed, and fails the test unless it succeeded. */
export async function mustRun(cwd, program, ...args) {
  const { code, stdout, stderr } = await run(program, args, { cwd });
  if (code !== 0) throw new Error(`${program} failed with ${code}:\n${stdout}${stderr}`);
  return stdout;
}
