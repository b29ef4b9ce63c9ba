import { once } from "node:events";
import { createServer, request } from "node:http";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { bearer, phoneNumber } from "better-auth/plugins";
import Database from "better-sqlite3";

const { PORT, SECRET, WEBHOOK } = process.env;
const RAISED = { window: 60, max: 1_000_000_000 };

const database = new Database("auth.db");
// Its default journal would be far slower. This is the mode that Menshen's files have.
database.pragma("journal_mode = WAL");

const options = {
  baseURL: `http://127.0.0.1:${PORT}`,
  secret: SECRET,
  database,
  telemetry: { enabled: false },
  rateLimit: { ...RAISED, customRules: { "/phone-number/*": RAISED } },
  plugins: [
    bearer(),
    phoneNumber({
      // With the HTTP client that Menshen uses, which is faster than fetch.
      async sendOTP({ phoneNumber: mobile, code }) {
        const sending = request(WEBHOOK, { method: "POST" }).end(JSON.stringify({ mobile, code }));
        const [response] = await once(sending, "response");
        await once(response.resume(), "end");
      },
      signUpOnVerification: { getTempEmail: (mobile) => `${mobile}@example.com` },
    }),
  ],
};

await (await getMigrations(options)).runMigrations();
process.on("SIGTERM", () => process.exit());
createServer(toNodeHandler(betterAuth(options))).listen(PORT, "127.0.0.1");
