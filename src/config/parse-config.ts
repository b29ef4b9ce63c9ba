import type { z } from "zod";
import { PhoneNumbers } from "../accounts/phone-numbers.js";
import { StartupError } from "../support/startup-error.js";
import { jsonBytes, MAX_CLAIMS_BYTES } from "../tokens/claims.js";
import { type Config, configSchema } from "./schema.js";

export function keyPath(path: readonly PropertyKey[]): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return steps.join("").replace(/^\./, "") || "the top level";
}

export function configError(problems: string[]): StartupError {
  return new StartupError(`The configuration needs fixing:\n${problems.map((line) => `  ${line}`).join("\n")}`);
}

export function describeIssue(issue: z.core.$ZodIssue): string[] {
  const paths = issue.code === "unrecognized_keys" ? issue.keys.map((key) => [...issue.path, key]) : [issue.path];
  return paths.map((path) => `${keyPath(path)} ${issue.message}`);
}

/** The rules that span several settings. */
function* contradictions({ clients, tokens, sms, codes, defaultRegion }: Config): Generator<string> {
  for (const [index, { mobile }] of sms.testNumbers.entries()) {
    if (!new PhoneNumbers(defaultRegion, []).read(mobile.trim()))
      yield `sms.testNumbers[${index}].mobile must be a mobile number`;
  }
  for (const { type, maxCodeLength = codes.sms.length } of sms.senders) {
    if (codes.sms.length > maxCodeLength)
      yield `codes.sms.length must be at most ${maxCodeLength}, which is all that ${type} sends`;
  }
  for (const [index, client] of clients.entries()) {
    if (clients.findIndex(({ id }) => id === client.id) < index) {
      yield `clients[${index}].id repeats "${client.id}": give each client its own id`;
    }
    if (client.scopes.includes("openid") && clients.some(({ audience }) => audience.includes(client.id))) {
      yield `clients[${index}].id is also an audience, so that API could take its ID tokens for access tokens: rename one`;
    }
    if (jsonBytes({ ...tokens.claims, ...client.claims }) > MAX_CLAIMS_BYTES) {
      yield `clients[${index}].claims must fit in 4 KB of JSON together with tokens.claims`;
    }
    if (client.tokenAlgorithm === "HS256" && tokens.hmacSecret === undefined) {
      yield `tokens.hmacSecret is required, since clients[${index}].tokenAlgorithm is HS256`;
    }
  }
}

export function parseConfig(input: unknown): Config {
  const result = configSchema.safeParse(input);
  if (!result.success) throw configError(result.error.issues.flatMap(describeIssue));
  const problems = [...contradictions(result.data)];
  if (problems.length > 0) throw configError(problems);
  return result.data;
}
