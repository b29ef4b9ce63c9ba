import { rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { SECOND } from "../base/clock.js";
import { StartupError } from "../base/startup-error.js";
import { exportUsers } from "../core/transfer/export-users.js";
import { importUsers, type Tally } from "../core/transfer/import-users.js";
import { hasJsonName } from "../core/transfer/json-rows.js";
import { RowWriter } from "../core/transfer/row-writer.js";
import { sparingly } from "./progress.js";
import { COMMAND_LINE, withInstance } from "./with-instance.js";

const summarize = ({ created, linked, unchanged, refused }: Tally): string =>
  `${created} created, ${linked} linked, ${unchanged} unchanged, ${refused} refused`;

export function importCommand(
  path: string,
  { dryRun, encoding }: { dryRun?: boolean; encoding?: string },
): Promise<void> {
  return withInstance(async (deps, { foundation, services }) => {
    const scratch = dryRun ? (await import("./rehearsal.js")).rehearsal(deps.users, foundation.log) : undefined;
    const listener = {
      notice: console.error,
      refused: (line: number, cause: string) => console.error(`line ${line}: ${cause}`),
      progress: sparingly(2 * SECOND, (tally: Tally) => console.error(`… ${summarize(tally)}`)),
    };
    // Stopping halfway is safe, and an exit lets a dry run remove its temporary file.
    process.once("SIGINT", () => process.exit(130));
    const { clients, providers, phoneNumbers } = services;
    const writer = new RowWriter({
      users: scratch ?? deps.users,
      clients,
      providers,
      phoneNumbers,
      vault: foundation.vault,
      clock: foundation.clock,
    });
    const tally = await importUsers(path, { encoding, writer, listener }).finally(() => scratch?.close());
    if (!dryRun) deps.events.record({ type: "admin.users.import", actor: COMMAND_LINE, detail: summarize(tally) });
    console.log(`${dryRun ? "Dry run, nothing written: " : ""}${summarize(tally)}`);
    if (tally.refused > 0) process.exitCode = 1;
  });
}

export function exportCommand(path: string | undefined, options: { format?: "csv" | "jsonl" }): Promise<void> {
  const format = options.format ?? (hasJsonName(path ?? "") ? "jsonl" : "csv");
  return withInstance(async ({ users, events }) => {
    events.record({ type: "admin.users.export", actor: COMMAND_LINE });
    const text = exportUsers(users, format, console.error);
    if (path === undefined) {
      // A reader such as `head` may stop early.
      return pipeline(text, process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== "EPIPE") throw error;
      });
    }
    // It holds password hashes.
    const file = await open(path, "wx", 0o600).catch(({ code }: NodeJS.ErrnoException) => {
      throw new StartupError(`Cannot write ${path} (${code}). Name a file that does not exist yet.`);
    });
    await pipeline(text, file.createWriteStream()).catch((error: unknown) => {
      rmSync(path);
      throw error;
    });
  });
}
