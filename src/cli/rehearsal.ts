import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openLastingSqlite } from "../adapters/stores/sqlite/open.js";
import type { Log } from "../base/log.js";
import { claimedKeys } from "../core/accounts/identifiers.js";
import type { User, UserConflict, UserStore } from "../core/accounts/user.js";
import { CONFLICT_OF } from "../core/accounts/user.js";
import type { ImportTarget } from "../core/transfer/row-writer.js";

/** Stands in for the user store in a dry run: it reads the real one, and writes to a temporary file. */
export function rehearsal(real: UserStore, log: Log): ImportTarget & { close(): Promise<void> } {
  const dataDir = mkdtempSync(join(tmpdir(), "menshen-dry-run-"));
  const remove = (): void => rmSync(dataDir, { recursive: true, force: true });
  process.once("exit", remove);
  const { users: scratch, close } = openLastingSqlite({ dataDir, sandbox: false, clock: Date.now, log });

  async function realConflict(user: User): Promise<UserConflict | undefined> {
    for (const { kind, key } of claimedKeys(user)) {
      const owner = await real.byIdentifier(kind, key);
      if (owner && owner.id !== user.id) return CONFLICT_OF[kind];
    }
    return undefined;
  }

  return {
    byId: async (id) => (await scratch.byId(id)) ?? real.byId(id),
    byIdentifier: async (kind, key) => (await scratch.byIdentifier(kind, key)) ?? real.byIdentifier(kind, key),
    create: async (user) => (await realConflict(user)) ?? scratch.create(user),
    async edit(id, edit) {
      const copied = await scratch.byId(id);
      const stored = copied ?? (await real.byId(id));
      const changed = stored && edit(stored);
      return changed && ((await realConflict(changed)) ?? (copied ? scratch.edit(id, edit) : scratch.create(changed)));
    },
    close: () => close().finally(remove),
  };
}
