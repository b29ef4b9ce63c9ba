import { z } from "zod";
import { ERROR_CODES } from "../../base/error-codes.js";
import { packageVersion } from "../../base/version.js";
import { type Endpoint, endpointsByTag } from "./endpoints.js";

export interface Parameter {
  name: string;
  in: "path" | "query" | "header" | "body";
  required: boolean;
  schema: z.core.JSONSchema._JSONSchema;
}

const text = { type: "string" } as const;
const json = (schema: object): object => ({ "application/json": { schema } });

const ANSWERS = {
  json: { 200: { description: "Done.", content: json({ type: "object" }) } },
  created: { 201: { description: "Created.", content: json({ type: "object" }) } },
  tokens: {
    200: { description: "The tokens, and the custom claims.", content: json({ $ref: "#/components/schemas/Tokens" }) },
  },
  nothing: { 204: { description: "Done." } },
  page: {
    200: { description: "A page.", content: { "text/html": {} } },
    302: { description: "On to a page or the client." },
  },
  events: { 200: { description: "A stream that stays open.", content: { "text/event-stream": {} } } },
  text: { 200: { description: "Done." } },
};

const COMPONENTS = {
  securitySchemes: {
    client: { type: "http", scheme: "basic", description: "The client's id and secret." },
    user: { type: "http", scheme: "bearer", description: "A user's access token." },
    admin: { type: "http", scheme: "bearer", description: "A client-credentials token with the scope admin." },
  },
  schemas: {
    Tokens: {
      type: "object",
      required: ["access_token", "token_type", "expires_in", "scope", "jti"],
      properties: {
        access_token: text,
        token_type: { const: "bearer" },
        refresh_token: text,
        id_token: text,
        expires_in: { type: "integer" },
        scope: text,
        jti: text,
      },
    },
    Error: {
      type: "object",
      required: ["error", "error_description"],
      properties: { error: { enum: Object.keys(ERROR_CODES) }, error_description: text, content: text, reason: text },
    },
  },
};

/** Any JSON value refers to itself, and is as well described by nothing at all. */
function withoutReferences<Schema>(schema: Schema): Schema {
  return JSON.parse(JSON.stringify(schema, (key, value) => (key === "$ref" ? undefined : value)));
}

export function parametersOf({ path, params, headers = [] }: Endpoint, method: string): Parameter[] {
  const inPath = Array.from(
    path.matchAll(/:(\w+)/g),
    ([, name = ""]): Parameter => ({ name, in: "path", required: true, schema: text }),
  );
  const named = new Map<string, Parameter>();
  for (const schema of params) {
    const { properties = {}, required = [] } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
    for (const [name, property] of Object.entries(properties)) {
      const place = method === "get" || method === "delete" ? "query" : "body";
      named.set(name, { name, in: place, required: required.includes(name), schema: withoutReferences(property) });
    }
  }
  for (const { name } of inPath) named.delete(name);
  return [
    ...inPath,
    ...headers.map((name): Parameter => ({ name, in: "header", required: true, schema: text })),
    ...named.values(),
  ];
}

function operationOf(endpoint: Endpoint, method: string, tag: string): object {
  const parameters = parametersOf(endpoint, method);
  const inBody = parameters.filter((parameter) => parameter.in === "body");
  const required = inBody.filter((parameter) => parameter.required).map(({ name }) => name);
  const schema = {
    type: "object",
    required,
    properties: Object.fromEntries(inBody.map(({ name, schema }) => [name, schema])),
  };
  const content = {
    ...json(schema),
    ...(endpoint.auth !== "admin" && {
      "application/x-www-form-urlencoded": { schema },
      "multipart/form-data": { schema },
    }),
  };
  return {
    operationId: method + endpoint.path.replace(/[^a-zA-Z]+(.)/g, (_separator, letter: string) => letter.toUpperCase()),
    tags: [tag],
    summary: endpoint.summary,
    security: endpoint.auth ? [{ [endpoint.auth]: [] }] : [],
    parameters: parameters.filter((parameter) => parameter.in !== "body"),
    requestBody: inBody.length > 0 ? { required: required.length > 0, content } : undefined,
    responses: {
      ...ANSWERS[endpoint.answer ?? "json"],
      default: { description: "A refusal.", content: json({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

export function openApiDocument(issuer: string, socialPath: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [tag, endpoints] of Object.entries(endpointsByTag(socialPath))) {
    for (const endpoint of endpoints) {
      const path = endpoint.path.replace(/:(\w+)/g, "{$1}");
      const operations = endpoint.methods.map((method) => [method, operationOf(endpoint, method, tag)]);
      paths[path] = { ...paths[path], ...Object.fromEntries(operations) };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Menshen", version: packageVersion() },
    servers: [{ url: issuer }],
    paths,
    components: COMPONENTS,
  };
}
