import type { ErrorCode } from "../../base/error-codes.js";
import type { Shape } from "../../base/shape.js";
import type { Described } from "../table/answers.js";
import type { Route } from "../table/route.js";
import { exampleOf, MEANINGS, REFUSAL, refusalsOf } from "./refusals.js";
import type { Schemas } from "./schemas.js";

const RETRY_AFTER = {
  "Retry-After": { description: "How many seconds to wait.", schema: { type: "integer" }, example: 30 },
};

function mapValues<From, To>(record: Record<string, From>, map: (value: From, key: string) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

function mediaOf(body: Shape | string | null, type: string, schemas: Schemas): object {
  if (body === null) return { schema: { type: "string", format: "binary", contentMediaType: type } };
  if (typeof body === "string") return { schema: { type: "string" }, example: body };
  return { schema: schemas.referenceTo(body), example: body.example };
}

function responseOf({ description, content, headers }: Described, schemas: Schemas): object {
  return {
    description,
    headers: headers && mapValues(headers, (header) => ({ ...header, required: true, schema: { type: "string" } })),
    content: content && mapValues(content, (body, type) => mediaOf(body, type, schemas)),
  };
}

function refusalOf({ answer }: Route, codes: ErrorCode[], schemas: Schemas): object {
  const description = codes.map((code) => `- \`${code}\`: ${MEANINGS[code]}`).join("\n");
  if (answer.refusalContent) return responseOf({ description, content: answer.refusalContent }, schemas);
  const schema = { allOf: [schemas.referenceTo(REFUSAL), { properties: { error: { type: "string", enum: codes } } }] };
  const examples = Object.fromEntries(codes.map((code) => [code, { summary: code, value: exampleOf(code) }]));
  const saysWhen = codes.includes("rate_limited") || codes.includes("temporarily_unavailable");
  return {
    description,
    headers: saysWhen ? RETRY_AFTER : undefined,
    content: { "application/json": { schema, examples } },
  };
}

/** An operation's `responses`. */
export function responsesOf(route: Route, schemas: Schemas): object {
  const refusals = [...refusalsOf(route)].map(([status, codes]) => [status, refusalOf(route, codes, schemas)]);
  const other = {
    description: "Any other refusal, such as one that a later release adds.",
    content: { "application/json": REFUSAL },
  };
  return {
    ...mapValues(route.answer.statuses, (described) => responseOf(described, schemas)),
    ...Object.fromEntries(refusals),
    default: responseOf(other, schemas),
  };
}
