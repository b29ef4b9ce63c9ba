import type { ClientStore } from "../../../core/clients/client-store.js";
import type { SqliteFile } from "./database.js";
import { fromRows } from "./json-rows.js";

export function sqliteClients(file: SqliteFile): ClientStore {
  return {
    all: async () => fromRows(file.all("SELECT data FROM clients ORDER BY id")),
    insert: (client) =>
      file.changeOne("INSERT INTO clients VALUES (?, ?) ON CONFLICT DO NOTHING", client.id, JSON.stringify(client)),
    replace: (client) =>
      file.changeOne(
        "UPDATE clients SET data = ? WHERE id = ? AND data ->> '$.revision' = ?",
        JSON.stringify(client),
        client.id,
        client.revision - 1,
      ),
    remove: (id) => file.changeOne("DELETE FROM clients WHERE id = ?", id),
  };
}
