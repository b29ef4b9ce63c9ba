import { SECOND } from "../../../base/clock.js";
import { withDeadline } from "../../../base/deadline.js";
import { describeError, type Log } from "../../../base/log.js";
import type { Finding } from "./stores.js";

const MAX_SKEW_SECONDS = 5;
const EXAMINATION_MS = 12 * SECOND;

export const problem = (text: string): Finding => ({ level: "problem", text });
export const warning = (text: string): Finding => ({ level: "warning", text });

export function clockSkew(store: string, storeTimeMs: number): Finding[] {
  const isSkewed = Math.abs(storeTimeMs - Date.now()) > MAX_SKEW_SECONDS * SECOND;
  const text = `This machine's clock and ${store}'s differ by over ${MAX_SKEW_SECONDS} s. Run NTP on every node.`;
  return isSkewed ? [warning(text)] : [];
}

export function ignoredOptions(variable: string, names: readonly string[]): Finding[] {
  const text = `${variable} has options that Menshen sets itself, so they are ignored: ${names.join(", ")}. Remove them.`;
  return names.length > 0 ? [warning(text)] : [];
}

/** Gathers what the checks find, each text once. A check that fails or hangs is itself a problem. */
export async function gather(store: string, checks: Promise<Finding[]>[]): Promise<Finding[]> {
  const results = checks.map((check) =>
    withDeadline(check, EXAMINATION_MS, () => new Error("no answer in time")).catch((error: unknown) => [
      problem(`Cannot use ${store} (${describeError(error)}).`),
    ]),
  );
  const findings = (await Promise.all(results)).flat();
  return [...new Map(findings.map((finding) => [finding.text, finding])).values()];
}

export function logFindings(log: Log, findings: readonly Finding[]): void {
  for (const { level, text } of findings) log[level === "problem" ? "error" : "warn"]({}, text);
}
