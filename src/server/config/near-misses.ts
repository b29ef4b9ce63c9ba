// A variable under a wrong name leaves its default in force, which for a store is a new and empty one.

import { VARIABLE_NAMES, type VariableName } from "./environment.js";
import { isSet, type Variables, variableIn } from "./variables.js";

/** Matched against a name in capitals, with nothing but its letters. */
const LOOKALIKES: Record<VariableName, RegExp> = {
  PORT: /^(MENSHEN)?PORT$/,
  HOST: /^(MENSHEN)?HOST$/,
  NODE_ENV: /^(NODE|MENSHEN)ENV$/,
  MENSHEN_CONFIG: /^MENSHENCONF(IG)?(FILE|PATH)?$/,
  MENSHEN_DATA_DIR: /^(MENSHENDATA(DIR|DIRECTORY|FOLDER|PATH)?|DATADIR)$/,
  MENSHEN_SECRET: /^MENSHENSECRET(KEY)?(FILE)?$/,
  MENSHEN_PREVIOUS_SECRET: /^MENSHEN((PREVIOUS|PREV|OLD)SECRET|SECRET(PREVIOUS|OLD))(FILE)?$/,
  MENSHEN_SANDBOX: /^MENSHENSANDBOX$/,
  MONGODB_URL: /^(MENSHEN)?MONGO(DB?)?(UR[LI]|HOST|DSN|CONNECTIONSTRING)(FILE)?$/,
  REDIS_URL: /^(MENSHEN)?(REDIS|VALKEY)(TLS)?(UR[LI]|HOST|DSN|CONNECTIONSTRING)(FILE)?$/,
};

/** Kubernetes and Docker set these for each service that they know. */
const SERVICE_LINK = /_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP|SCTP)/;

function meantBy(name: string, value: string): VariableName | undefined {
  if (/^(DATABASE|DB)_UR[LI]$/i.test(name) && value.startsWith("mongodb")) return "MONGODB_URL";
  const letters = name.toUpperCase().replace(/[^A-Z]/g, "");
  return VARIABLE_NAMES.find((known) => LOOKALIKES[known].test(letters));
}

function strangers(variables: Variables): { name: string; meant: VariableName | undefined }[] {
  return Object.keys(variables).flatMap((name) => {
    const value = variableIn(variables, name)?.value;
    const isOurs = Object.hasOwn(LOOKALIKES, name);
    if (!value || isOurs || SERVICE_LINK.test(name) || /^(tcp|udp|sctp):/.test(value)) return [];
    return { name, meant: meantBy(name, value) };
  });
}

/** Warns of each variable that resembles one of `wanted` which is not set. */
export function* nearMissWarnings(
  variables: Variables,
  wanted: readonly VariableName[],
  usedNames: ReadonlySet<string>,
): Generator<string> {
  for (const { name, meant } of strangers(variables)) {
    if (meant && wanted.includes(meant) && !isSet(variables, meant) && !usedNames.has(name)) {
      yield `${name} is set, but is not read. If it is meant for Menshen, put the value itself in ${meant}.`;
    }
  }
}

export function* unknownVariableWarnings(variables: Variables, usedNames: ReadonlySet<string>): Generator<string> {
  const known = VARIABLE_NAMES.filter((name) => name.startsWith("MENSHEN_")).join(", ");
  for (const { name, meant } of strangers(variables)) {
    const isNearMiss = meant !== undefined && !isSet(variables, meant);
    if (/^MENSHEN_/i.test(name) && !isNearMiss && !usedNames.has(name)) {
      yield `${name} is set, but is not read, and the configuration file does not use it. Known: ${known}.`;
    }
  }
}
