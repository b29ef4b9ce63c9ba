import { type DestinationStream, pino } from "pino";

type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino's interface that Menshen uses. */
export interface Log {
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

export const LOG_LEVELS = ["info", "warn", "error", "silent"] as const;

let standardOutput: DestinationStream | undefined;

/** Writes the lines of one turn of the event loop together, which spares a system call for each request. */
function batchedOutput(): DestinationStream {
  const target = pino.destination({ sync: true });
  let held = "";
  const flush = (): void => {
    if (held) target.write(held);
    held = "";
  };
  process.once("exit", flush);
  return {
    write(line) {
      if (!held) setImmediate(flush);
      held += line;
    },
  };
}

export function createLog(level: (typeof LOG_LEVELS)[number], given?: DestinationStream): Log {
  if (!given) standardOutput ??= batchedOutput();
  const destination = given ?? standardOutput;
  return pino({ level, base: undefined, formatters: { level: (label) => ({ level: label }) } }, destination);
}

/** Makes text that we did not write fit for a log: no URL credentials or queries, and no whole phone numbers. */
export function scrub(text: string): string {
  return text
    .replace(/:\/\/\S*@/g, "://…@")
    .replace(/(:\/\/[^\s?]*)\?\S*/g, "$1?…")
    .replace(/\d{3,}(\d{4})/g, "…$1");
}

/** Errors are never logged whole: drivers and SDKs attach the command or request, secrets included. */
export function describeError(error: unknown): string {
  const { name, message } = Object(error) as Partial<Error>;
  return scrub(`${name ?? "Error"}: ${message ?? String(error)}`);
}
