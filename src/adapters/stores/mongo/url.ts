import { withoutOptions } from "../common/url-options.js";

/** The options that decide how fresh a read and how durable a write is, and the value that agrees with ours. */
const OURS = new Map([
  ["w", "majority"],
  ["journal", "true"],
  ["readconcernlevel", "majority"],
  ["readpreference", "primary"],
  ["readpreferencetags", ""],
  ["maxstalenessseconds", ""],
]);

/** Gives the URL that the driver may have, and the options that were taken out of it. */
export function readMongoUrl(url: string): { url: string; removed: string[] } {
  return withoutOptions(url, (name, value) => (OURS.get(name.toLowerCase()) ?? value) !== value);
}

export function namesDatabase(url: string): boolean {
  return /^[^/]+\/\/[^/?]+\/[^?]|[?&]dbName=/i.test(url);
}
