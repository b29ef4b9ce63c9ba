import { z } from "zod";
import { shape } from "../../base/shape.js";
import { anyone } from "../guards/guard.js";
import { json } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

const ALIVE = shape("Alive", () => z.object({ status: z.literal("alive") }), { status: "alive" });
const READY = shape("Ready", () => z.object({ status: z.literal("ready") }), { status: "ready" });

export function healthRoutes(stores: { ping(): Promise<void> }): Route[] {
  // A check writes to the stores and anyone may ask for one, so callers share the one that is under way.
  let check: Promise<void> | undefined;

  return [
    route({
      methods: ["GET"],
      path: "/healthz",
      summary: "Is the process alive?",
      caller: anyone,
      answer: json(ALIVE, "The process answers. No store was asked."),
      otherMethods: "passedOn",
      handle: () => ({ status: "alive" as const }),
    }),
    route({
      methods: ["GET"],
      path: "/readyz",
      summary: "Do the stores answer?",
      caller: anyone,
      answer: json(READY, "Every store answers."),
      errors: ["temporarily_unavailable"],
      otherMethods: "passedOn",
      async handle() {
        check ??= stores.ping().finally(() => {
          check = undefined;
        });
        await check;
        return { status: "ready" as const };
      },
    }),
  ];
}
