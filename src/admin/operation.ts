import type { z } from "zod";
import type { Config } from "../config/schema.js";
import { type Params, parse } from "../http/params.js";
import type { AuditEvent } from "../observe/audit-store.js";
import type { Registry } from "../registry.js";
import type { Stores } from "../storage/stores.js";
import type { Services } from "../wiring/services.js";

export type AdminDependencies = Services & { config: Config; registry: Registry; stores: Stores };

export interface Outcome {
  /** Absent for a 204. */
  body?: object;
  /** What the audit trail says of a change. */
  subject?: Pick<AuditEvent, "userId" | "clientId" | "detail">;
}

/** One thing that an operator can do. The admin API, the command line and the OpenAPI description all come from these. */
export interface Operation {
  method: "get" | "post" | "patch" | "delete";
  path: string;
  summary: string;
  /** The path's parameters and the others together. */
  params: z.ZodType;
  creates?: boolean;
  run(deps: AdminDependencies, params: Params): Promise<Outcome>;
}

export function operation<Input>(
  description: Omit<Operation, "run" | "params"> & { params: z.ZodType<Input> },
  run: (deps: AdminDependencies, input: Input) => Promise<Outcome>,
): Operation {
  return { ...description, run: async (deps, params) => run(deps, parse(description.params, params)) };
}
