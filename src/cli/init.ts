import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { randomToken } from "../base/secrets.js";
import { StartupError } from "../base/startup-error.js";
import { usualSpelling } from "../server/config/idle-settings.js";
import { parseConfig } from "../server/config/parse-config.js";

/** The form that Standard Webhooks libraries take as it is. */
const webhookSecret = (): string => `whsec_${randomBytes(32).toString("base64")}`;

const variables = (): string => `# Secrets for menshen.yaml. Keep this file out of version control, and in your backups.

# Encrypts the stored keys. It must be the same on every node.
MENSHEN_SECRET=${randomToken()}

APP_SECRET=${randomToken()}
ADMIN_SECRET=${randomToken()}
METRICS_TOKEN=${randomToken()}
SMS_WEBHOOK_SECRET=${webhookSecret()}

# For tokens.claimsHook.
# HOOK_SECRET=${webhookSecret()}

# Without these two, the data is kept in SQLite under ./data.
# MONGODB_URL=mongodb://127.0.0.1:27017/menshen
# REDIS_URL=redis://127.0.0.1:6379
`;

export function initCommand(options: { issuer: string }): void {
  const issuer = usualSpelling(parseConfig({ issuer: options.issuer }).issuer ?? options.issuer);
  const existing = ["menshen.yaml", ".env"].find((name) => existsSync(name));
  if (existing)
    throw new StartupError(`${existing} exists, and may hold secrets that are in use. Nothing was written.`);
  const template = readFileSync(new URL("production.yaml", import.meta.url), "utf8");
  writeFileSync(".env", variables(), { flag: "wx", mode: 0o600 });
  writeFileSync(
    "menshen.yaml",
    template.replace(/^issuer: .*/m, () => `issuer: ${JSON.stringify(issuer)}`),
    { flag: "wx" },
  );
  console.log(
    "Wrote menshen.yaml, and .env with fresh secrets. Check the issuer, set an SMS sender, then run: menshen doctor",
  );
}
