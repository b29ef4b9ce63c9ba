import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openLastingSqlite } from "../adapters/stores/sqlite/open.js";
import type { Log } from "../base/log.js";
import { identityKeys } from "../core/accounts/identifiers.js";
import type { User, UserConflict, UserStore } from "../core/accounts/user.js";
import type { ImportTarget } from "../core/transfer/row-writer.js";

/** Stands in for the user store in a dry run: it reads the real one, and writes to a temporary file. */
export function rehearsal(real: UserStore, log: Log): ImportTarget & { close(): Promise<void> } {
  const dataDir = mkdtempSync(join(tmpdir(), "menshen-dry-run-"));
  const remove = (): void => rmSync(dataDir, { recursive: true, force: true });
  process.once("exit", remove);
  const { users: scratch, close } = openLastingSqlite({ dataDir, sandbox: false, clock: Date.now, log });

  async function realConflict({ id, usernameKey, mobile, identities }: User): Promise<UserConflict | undefined> {
    const isOther = (owner: User | undefined): boolean => owner !== undefined && owner.id !== id;
    if (usernameKey && isOther(await real.byIdentifier("username", usernameKey))) return "username_taken";
    if (mobile && isOther(await real.byIdentifier("mobile", mobile))) return "mobile_taken";
    const owners = await Promise.all(identities.flatMap(identityKeys).map(real.byIdentityKey));
    return owners.some(isOther) ? "identity_taken" : undefined;
  }
  const either = (finder: "byId" | "byUsernameKey" | "byMobile") => async (value: string) =>
    (await scratch[finder](value)) ?? real[finder](value);

  return {
    byId: either("byId"),
    byUsernameKey: either("byUsernameKey"),
    byMobile: either("byMobile"),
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
