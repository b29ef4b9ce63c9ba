import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: "boolean" }, rounds: { type: "string" } },
});

/** `--quick` only shows that every row still runs. Its figures mean nothing. */
export const SETTINGS = {
  only: positionals,
  ...(values.quick
    ? {
        rounds: 1,
        seconds: 1,
        warmUpSeconds: 0,
        users: 200,
        small: 200,
        large: 1000,
        soakSeconds: 4,
        sweepSeconds: 1,
        restSeconds: 1,
        samples: 20,
      }
    : {
        rounds: Number(values.rounds ?? 5),
        seconds: 4,
        warmUpSeconds: 15,
        users: 1000,
        small: 10_000,
        large: 1_000_000,
        soakSeconds: 600,
        sweepSeconds: 90,
        restSeconds: 30,
        samples: 500,
      }),
};

export const CONNECTIONS = 50;
export const SERVER_CORE = "0";
/** The load generator shares it with MongoDB and Redis. */
export const LOAD_CORE = "1";
