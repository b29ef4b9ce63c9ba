import { type Loaded, loadConfig } from "../server/config/load.js";

/** Warns before any store is opened, since a setting that was not read may be why one does not open. */
export async function loadAndWarn(): Promise<Loaded> {
  const loaded = await loadConfig();
  for (const warning of loaded.warnings) console.error(`warning: ${warning}`);
  return loaded;
}
