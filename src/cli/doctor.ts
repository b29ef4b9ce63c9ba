import type { Finding } from "../adapters/stores/common/stores.js";
import type { Log } from "../base/log.js";
import { StartupError } from "../base/startup-error.js";
import { loadConfig } from "../server/config/load.js";
import type { Instance } from "../server/instance.js";
import { openLoaded } from "./with-instance.js";

interface Report {
  findings: Finding[];
  storeNames: string[];
}

const warning = (text: string): Finding => ({ level: "warning", text });

/** What a server would only log is a finding too. */
function logInto(findings: Finding[]): Log {
  const add = (level: Finding["level"], fields: object, message: string): void => {
    findings.push({ level, text: Object.keys(fields).length > 0 ? `${message} ${JSON.stringify(fields)}` : message });
  };
  return { info: () => {}, warn: (...line) => add("warning", ...line), error: (...line) => add("problem", ...line) };
}

async function examine({ foundation, warnings }: Instance): Promise<Finding[]> {
  const { config, stores, registry } = foundation;
  // A mistyped folder or database opens as a new, healthy store.
  const [anyUser] = await stores.users.page({ field: "id", prefix: "", after: "" }, 1);
  if (!anyUser) console.log("note: The store has no users. If it should have, check MENSHEN_DATA_DIR or MONGODB_URL.");
  const advice = [
    foundation.codeWatcher && "This is the sandbox, which is not for production. Run: menshen init",
    config.issuer === undefined && "issuer is not set, so tokens name localhost. Set it to the public URL.",
    config.issuer?.startsWith("https:") &&
      config.trustProxy.length === 0 &&
      "trustProxy is empty, so all callers share the proxy's address and its limits. List your proxy.",
    registry.clients.all().length === 0 && "There are no clients, so nobody can log in. Add one under clients.",
    ...warnings,
  ];
  return [...(await stores.diagnose()), ...advice.filter((text) => typeof text === "string").map(warning)];
}

async function makeReport(): Promise<Report> {
  const findings: Finding[] = [];
  let instance: Instance | undefined;
  try {
    const loaded = await loadConfig();
    findings.push(...loaded.warnings.map(warning));
    instance = await openLoaded(loaded, logInto(findings));
    findings.push(...(await examine(instance)));
  } catch (error) {
    if (!(error instanceof StartupError)) throw error;
    findings.push({ level: "problem", text: error.message });
  } finally {
    await instance?.close();
  }
  return { findings, storeNames: instance?.storeNames ?? [] };
}

export async function doctorCommand({ strict }: { strict?: boolean }): Promise<void> {
  const { findings, storeNames } = await makeReport();
  for (const line of new Set(findings.map(({ level, text }) => `${level}: ${text}`))) console.log(line);
  const problems = findings.filter(({ level }) => level === "problem").length;
  if (problems === 0)
    console.log("The configuration is valid, the stores answer and have their indexes, and the secret opens the keys.");
  for (const name of storeNames) console.log(name);
  if (problems > 0 || (strict && findings.length > 0)) process.exitCode = 1;
}
