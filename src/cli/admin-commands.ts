import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { StartupError } from "../base/startup-error.js";
import type { OperationName } from "../core/admin/operations.js";

type Values = Record<string, unknown>;

const USER_FIELDS = [
  "--mobile <number>",
  "--nickname <name>",
  "--authorities <list>|separated by commas",
  "--claims <json>",
  "--password-stdin|read the password from standard input",
];
const PAGING = ["--limit <count>", "--cursor <next>|the last answer's next"];
const SETTINGS =
  "--settings <yaml>|as in the configuration file, such as '{grants: [client_credentials], scopes: [admin]}'";
const SECRET = "--secret-stdin|read the secret from standard input, in place of making one";

/** Usage, description, the admin operation, its options, and what the command itself says. */
const COMMANDS: [string, string, OperationName, string[]?, Values?][] = [
  ["users list [q]", "list users, or find them by id, number or start of name", "users.search", PAGING],
  ["users show <id>", "show a user", "users.show"],
  ["users create", "create a user", "users.create", ["--username <name>", ...USER_FIELDS]],
  ["users change <id>", "change a user", "users.change", [...USER_FIELDS, "--no-mobile|remove the number"]],
  ["users disable <id>", "disable a user, and sign them out", "users.change", [], { disabled: true }],
  ["users enable <id>", "enable a user again", "users.change", [], { disabled: false }],
  ["users delete <id>", "delete a user", "users.delete", ["--force|even if their provider cannot be told"]],
  ["users unlink <id> <providerId>", "unlink a provider's identities", "users.unlink"],
  ["users devices <id>", "list a user's devices", "users.devices"],
  ["users sign-out <id>", "sign a user out everywhere", "users.signOut"],
  ["users sign-out-device <id> <device>", "sign one device out", "users.signOutDevice"],
  ["users remove-device-key <id> <key>", "remove a key for biometric login", "users.removeDeviceKey"],
  ["users locks <id>", "list what blocks a user's codes and passwords", "users.locks"],
  ["users unlock <id>", "clear the throttles and budgets of a user and their number", "users.unlock"],
  ["users guests", "list the guests, the longest unused first", "guests.list", PAGING],
  [
    "users remove-guests <idleDays>",
    "remove guests that have been idle for so many days, and have no live session",
    "guests.removeIdle",
    PAGING,
  ],
  ["clients list", "list the clients", "clients.list"],
  ["clients show <id>", "show a client", "clients.show"],
  [
    "clients create <id>",
    "create a client, and show its secret once",
    "clients.create",
    [SETTINGS, "--public|without a secret", SECRET],
  ],
  ["clients change <id>", "change a client; null resets a setting", "clients.change", [SETTINGS]],
  [
    "clients rotate-secret <id>",
    "give a client a new secret",
    "clients.rotateSecret",
    ["--overlap-seconds <seconds>|how long the old one works (86400)", SECRET],
  ],
  ["clients remove <id>", "remove a client, which ends its tokens", "clients.remove"],
  ["keys list", "list the signing keys", "keys.list"],
  ["keys rotate", "publish new keys now", "keys.rotate", ["--algorithm <name>|ES256 or RS256; both by default"]],
  ["keys withdraw <kid>", "remove a leaked key at once", "keys.withdraw"],
  ["messages <to...>", "list the codes that were sent or refused to a number", "messages.list", PAGING],
  ["locks <to...>", "list what blocks a number's codes and passwords", "locks.list"],
  ["unlock <to...>", "clear the throttles and budgets of a number", "locks.clear"],
  [
    "audit",
    "query the audit trail",
    "audit.query",
    ["--type <type>", "--user-id <id>", "--client-id <id>", "--since <time>", "--until <time>", ...PAGING],
  ],
];

async function mappingIn(option: string, source: unknown): Promise<Values> {
  const { parseYaml } = await import("../server/config/yaml-text.js");
  const warn = (warning: string): void => console.error(`warning: ${warning}`);
  const value = parseYaml({ name: `--${option}`, text: String(source), numbers: "everywhere", warn });
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Values;
  throw new StartupError(`--${option} must be a JSON or YAML mapping, such as '{name: value}'.`);
}

/** Secrets come from standard input, since arguments show in the list of processes and in the shell's history. */
async function paramsFrom({
  settings,
  claims,
  authorities,
  passwordStdin,
  secretStdin,
  ...rest
}: Values): Promise<Values> {
  const piped = passwordStdin || secretStdin ? (await text(process.stdin)).replace(/\r?\n$/, "") : undefined;
  return {
    ...(settings !== undefined && (await mappingIn("settings", settings))),
    ...(claims !== undefined && { claims: await mappingIn("claims", claims) }),
    ...(authorities !== undefined && {
      authorities: String(authorities)
        .split(/[\s,，、]+/)
        .filter(Boolean),
    }),
    ...(piped !== undefined && { [passwordStdin ? "password" : "secret"]: piped }),
    ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined)),
    ...(rest.mobile === false && { mobile: null }),
  };
}

async function run(name: OperationName, values: Values): Promise<void> {
  const [{ perform }, { COMMAND_LINE, withInstance }] = await Promise.all([
    import("../core/admin/operations.js"),
    import("./with-instance.js"),
  ]);
  const params = await paramsFrom(values);
  const body = await withInstance((deps) => perform(deps, name, params, { actor: COMMAND_LINE }));
  if (body) console.log(JSON.stringify(body, null, 2));
}

/** The admin API's operations as commands. Each prints that API's answer. */
export function addAdminCommands(program: Command, groups: Record<string, Command>): void {
  for (const [usage, description, name, options = [], fixed] of COMMANDS) {
    const [first = "", ...rest] = usage.split(" ");
    const command = (groups[first]?.command(rest.join(" ")) ?? program.command(usage)).description(description);
    for (const [flags = "", help] of options.map((option) => option.split("|"))) command.option(flags, help);
    command.action(() => {
      const given = command.registeredArguments.map((argument, index) => {
        const value = command.processedArgs[index];
        // The shell splits a number that is typed with spaces.
        return [argument.name(), argument.variadic ? value.join(" ") : value];
      });
      return run(name, { ...command.opts(), ...Object.fromEntries(given), ...fixed });
    });
  }
}
