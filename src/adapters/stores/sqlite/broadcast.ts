import { type Clock, MINUTE } from "../../../base/clock.js";
import { waitAtMost } from "../../../base/deadline.js";
import type { Broadcast } from "../../../base/storage/broadcast.js";
import type { SqliteFile } from "./database.js";

const POLL_MS = 25;
/** A message only hastens things, so its sender does not sit out a locked file. */
const PUBLISH_WAIT_MS = 250;

/** Other processes on the same data folder, such as the command line, are heard by polling a table. */
export function sqliteBroadcast(file: SqliteFile, clock: Clock): Broadcast & { stop(): void } {
  const listeners: ((message: string) => void)[] = [];
  let lastId = file.get<{ id: number | null }>("SELECT max(id) AS id FROM messages")?.id ?? 0;

  function poll(): void {
    for (;;) {
      const row = file.get<{ id: number; body: string }>(
        "SELECT id, body FROM messages WHERE id > ? ORDER BY id LIMIT 1",
        lastId,
      );
      if (!row) return;
      lastId = row.id;
      for (const listener of listeners) listener(row.body);
    }
  }
  const quietly = (work: () => void): void => {
    try {
      work();
    } catch {
      // The lasting store is read on a timer anyway, and reports its own faults.
    }
  };
  const timer = setInterval(() => quietly(poll), POLL_MS).unref();

  return {
    publish: async (message) => {
      const sql = "INSERT INTO messages (body, expires_at) VALUES (?, ?)";
      await waitAtMost(
        PUBLISH_WAIT_MS,
        file.write(() => file.run(sql, message, clock() + MINUTE)),
      );
      quietly(poll);
    },
    subscribe: (listener) => void listeners.push(listener),
    stop: () => clearInterval(timer),
  };
}
