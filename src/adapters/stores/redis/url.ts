import { StartupError } from "../../../base/startup-error.js";
import { withoutOptions } from "../common/url-options.js";

/** ioredis lets a URL's options win, and reads each as text, so that even `false` turns one on. */
const OURS = new Set([
  "autoResendUnfulfilledCommands",
  "autoResubscribe",
  "commandTimeout",
  "connectTimeout",
  "enableAutoPipelining",
  "enableOfflineQueue",
  "lazyConnect",
  "maxLoadingRetryTime",
  "maxRetriesPerRequest",
  "monitor",
  "readOnly",
  "reconnectOnError",
  "replyMapping",
  "retryStrategy",
  "socketTimeout",
  "stringNumbers",
]);

/** ioredis's own error would quote the URL, password and all. */
function parse(url: string): URL {
  try {
    const parsed = new URL(url);
    decodeURIComponent(parsed.href);
    return parsed;
  } catch {
    throw new StartupError("REDIS_URL is not a valid URL. Percent-encode any / # ? @ or % in its password.");
  }
}

/** Gives the URL that ioredis may have, and the options that were taken out of it. */
export function readRedisUrl(url: string): { url: string; removed: string[] } {
  const { pathname, searchParams } = parse(url);
  const database = pathname.replace(/^\/|\/$/g, "") || (searchParams.get("db") ?? "");
  if (!/^\d*$/.test(database))
    throw new StartupError("The database in REDIS_URL must be a number, as in redis://host:6379/0.");
  return withoutOptions(url, (name) => OURS.has(name));
}
