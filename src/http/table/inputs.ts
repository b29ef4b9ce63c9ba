import type { Request } from "express";
import type { z } from "zod";
import { type Params, parse } from "../../base/input/params.js";
import type { Exchange } from "../plumbing/exchange.js";
import type { RequestHeader } from "../plumbing/headers.js";
import { readChanges, readQuery } from "../plumbing/read-params.js";

/** A route's parameters. `read` validates them, and the rest describes them in OpenAPI. */
export interface Input<Value> {
  read(exchange: Exchange): Value | Promise<Value>;
  /** Where two name the same parameter, the later one describes it. */
  schemas: z.ZodType[];
  /** Further parameters that depend on the value of one, as a grant's do on `grant_type`. */
  variants?: { by: string; schemas: Record<string, z.ZodType> };
  headers?: RequestHeader[];
  /** Absent if no body is read. `json` is for values that a form cannot spell, such as lists. */
  body?: "any" | "json";
}

export function fromPath<Value>(schema: z.ZodType<Value>): Input<Value> {
  return { schemas: [schema], read: ({ req }) => parse(schema, req.params) };
}

export function fromQuery<Value>(schema: z.ZodType<Value>): Input<Value> {
  return { schemas: [schema], read: ({ req }) => parse(schema, readQuery(req)) };
}

/** A body in which an empty value means "clear it". */
export function fromChanges<Value>(schema: z.ZodType<Value>): Input<Value> {
  return { schemas: [schema], body: "any", read: async ({ req, res }) => parse(schema, await readChanges(req, res)) };
}

/** The query and the body as one set. */
export function fromParams<Value>(schema: z.ZodType<Value>): Input<Value> {
  return { schemas: [schema], body: "any", read: async (exchange) => parse(schema, await exchange.params()) };
}

/** The path, the query and the body as one set, for when it takes more than one schema to validate them. */
export function fromParamsBy<Value>(schemas: z.ZodType[], read: (params: Params, req: Request) => Value): Input<Value> {
  return {
    schemas,
    body: "any",
    read: async (exchange) => read({ ...(await exchange.params()), ...exchange.req.params }, exchange.req),
  };
}

/** For a handler that hands them to a service in core, which validates them by these schemas. */
export function passedOn(...schemas: z.ZodType[]): Input<Params> {
  return { schemas, body: "any", read: (exchange) => exchange.params() };
}
