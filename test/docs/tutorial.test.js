import { spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter, dirname } from "node:path";
import { text } from "node:stream/consumers";
import { findProgram, freePort, removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";
import { describeWith } from "../support/deployments.js";
import { slow } from "../support/slow.js";
import { blocksOf } from "./markdown.js";

const END_OF_STEP = "--- end of step ---";

/** Each `sh` block, with the `text` block that follows it. A command without one must print nothing. */
function stepsOf(blocks) {
  return blocks.flatMap(({ language, text: command }, index) => {
    const next = blocks[index + 1];
    return language === "sh" ? [{ command, shown: next?.language === "text" ? next.text : "" }] : [];
  });
}

async function withFreePorts(blocks) {
  const ports = {};
  for (const port of [8080, 8000, 4000, 3000]) ports[port] = await freePort();
  const printed = new RegExp(`\\b(${Object.keys(ports).join("|")})\\b`, "g");
  return blocks.map((block) => ({ ...block, text: block.text.replace(printed, (port) => ports[port]) }));
}

/** On the page, "…" stands for any part of one line. */
function patternOf(shown) {
  const literal = shown.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`^${literal.replaceAll("…", ".+")}$`);
}

slow(describeWith("nginx"))("the tutorial", () => {
  let home;
  let shell;

  function stopWhatIsLeft() {
    try {
      process.kill(-shell.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }

  /** Runs the commands in one shell, as a reader does, and gives what each printed. It stops at the first that fails. */
  async function outputsOf(commands) {
    const PATH = [dirname(process.execPath), dirname(findProgram("nginx")), process.env.PATH].join(delimiter);
    // The last `wait` returns only if the page has stopped every program that it started.
    const script = ["exec 2>&1", ...commands.map((command) => `${command}echo '${END_OF_STEP}'`), "wait"].join("\n");
    // A process group of its own, so that a failed run leaves no server behind.
    shell = spawn("sh", ["-e"], { env: { PATH, HOME: home }, detached: true, stdio: ["pipe", "pipe", "inherit"] });
    shell.stdin.end(`${script}\n`);
    const [output] = await Promise.all([text(shell.stdout), once(shell, "exit").then(stopWhatIsLeft)]);
    return output.split(`${END_OF_STEP}\n`);
  }

  beforeAll(() => {
    home = temporaryFolder();
  });
  afterAll(() => {
    if (shell?.exitCode === null) stopWhatIsLeft();
    removeFolder(home);
  });

  test("works as printed, from init to a refusal after the logout", async () => {
    const steps = stepsOf(await withFreePorts(blocksOf("docs/tutorial.md")));
    const outputs = await outputsOf(steps.map(({ command }) => command));

    for (const [index, { command, shown }] of steps.entries())
      expect({ command, output: outputs[index] }).toEqual({ command, output: expect.stringMatching(patternOf(shown)) });
    expect(shell.exitCode).toBe(0);

    const apiAnswers = outputs.filter((_, index) => /^curl.*\/api\/(orders|admin)\n$/ms.test(steps[index]?.command));
    const user = /"id": "(.+)"/.exec(outputs.join(""))[1];
    const passed = expect.stringContaining(`"user":"${user}"`);
    const direct = expect.stringContaining('"user":"anyone"');
    expect(apiAnswers).toEqual([direct, "401\n", passed, "403\n", passed, "401\n"]);
  }, 120_000);
});
