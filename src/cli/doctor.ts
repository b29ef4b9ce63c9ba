import type { Finding } from "../storage/stores.js";
import { StartupError } from "../support/startup-error.js";
import { withInstance } from "./with-instance.js";

function examine(): Promise<Finding[]> {
  return withInstance(async ({ config, stores, clients }, { warnings, foundation }) => {
    // A mistyped folder or database opens as a new, healthy store.
    const [anyUser] = await stores.users.page({ field: "id", prefix: "", after: "" }, 1);
    if (!anyUser)
      console.log("note: The store has no users. If it should have, check MENSHEN_DATA_DIR or MONGODB_URL.");
    const advice = [
      foundation.codeWatcher && "This is the sandbox, which is not for production. Run: menshen init",
      config.issuer === undefined && "issuer is not set, so tokens name localhost. Set it to the public URL.",
      config.issuer?.startsWith("https:") &&
        config.trustProxy.length === 0 &&
        "trustProxy is empty, so all callers share the proxy's address and its limits. List your proxy.",
      clients.all().length === 0 && "There are no clients, so nobody can log in. Add one under clients.",
      ...warnings,
    ];
    return [
      ...(await stores.diagnose()),
      ...advice.filter((text) => typeof text === "string").map((text): Finding => ({ level: "warning", text })),
    ];
  });
}

export async function doctorCommand({ strict }: { strict?: boolean }): Promise<void> {
  const findings = await examine().catch((error: unknown): Finding[] => {
    if (error instanceof StartupError) return [{ level: "problem", text: error.message }];
    throw error;
  });
  for (const { level, text } of findings) console.log(`${level}: ${text}`);
  const problems = findings.filter(({ level }) => level === "problem").length;
  if (problems === 0)
    console.log("The configuration is valid, the stores answer and have their indexes, and the secret opens the keys.");
  if (problems > 0 || (strict && findings.length > 0)) process.exitCode = 1;
}
