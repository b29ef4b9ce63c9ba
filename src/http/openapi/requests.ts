import type { z } from "zod";
import type { RequestHeader } from "../plumbing/headers.js";
import type { Input } from "../table/inputs.js";
import type { Method, Route } from "../table/route.js";
import type { JsonSchema, Schemas } from "./schemas.js";

interface Field {
  name: string;
  required: boolean;
  schema: JsonSchema;
}

const FORMS = ["application/x-www-form-urlencoded", "multipart/form-data"];

/** Of two with one name, the later counts. */
const distinct = (fields: Field[]): Field[] => [...new Map(fields.map((field) => [field.name, field])).values()];

function fieldsOf(sources: z.ZodType[], schemas: Schemas): Field[] {
  return distinct(
    sources.flatMap((source) => {
      const { properties = {}, required = [] } = schemas.of(source);
      return Object.entries(properties).map(([name, schema]) => ({
        name,
        required: required.includes(name),
        schema: schema as JsonSchema,
      }));
    }),
  );
}

function objectOf(fields: Field[]): JsonSchema {
  return {
    type: "object",
    required: fields.filter(({ required }) => required).map(({ name }) => name),
    properties: Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
  };
}

/** Lists every variant's fields at the top too, for tools that do not read `oneOf`. */
function objectWithVariants(
  common: Field[],
  { by, schemas: sources }: NonNullable<Input<unknown>["variants"]>,
  schemas: Schemas,
): JsonSchema {
  const limitedTo = (values: string[]): Field[] =>
    common.map((field) => (field.name === by ? { ...field, schema: { ...field.schema, enum: values } } : field));
  const ofAny = fieldsOf(Object.values(sources), schemas).map((field) => ({ ...field, required: false }));
  return {
    ...objectOf([...limitedTo(Object.keys(sources)), ...ofAny]),
    oneOf: Object.entries(sources).map(([title, source]) => ({
      title,
      ...objectOf([...limitedTo([title]), ...fieldsOf([source], schemas)]),
    })),
  };
}

function parameter(place: "path" | "query", { name, required, schema: { description, ...schema } }: Field): object {
  return { name, in: place, required: required || place === "path", description, schema };
}

function headerParameter({ pattern, ...header }: RequestHeader): object {
  return { ...header, in: "header", schema: { type: "string", pattern: pattern?.source } };
}

/** An operation's `parameters` and `requestBody`. */
export function requestOf({ path, caller, input, example }: Route, method: Method, schemas: Schemas): object {
  const fields = fieldsOf([...(input?.schemas ?? []), ...(caller.params ? [caller.params] : [])], schemas);
  const isInPath = ({ name }: Field): boolean => path.split("/").includes(`:${name}`);
  const others = fields.filter((field) => !isInPath(field));
  const parameters = [
    ...fields.filter(isInPath).map((field) => parameter("path", field)),
    ...[...(caller.headers ?? []), ...(input?.headers ?? [])].map(headerParameter),
  ];
  const readsBody = (input?.body ?? caller.params) !== undefined && method !== "GET" && method !== "DELETE";
  if (!readsBody || others.length === 0)
    return { parameters: [...parameters, ...others.map((field) => parameter("query", field))] };

  const schema = input?.variants ? objectWithVariants(others, input.variants, schemas) : objectOf(others);
  const types = ["application/json", ...(input?.body === "json" ? [] : FORMS)];
  // Without an example, a reference page fills every field with junk.
  const content = Object.fromEntries(
    types.map((type) => [type, { schema, examples: { usual: { value: example ?? {} } } }]),
  );
  return { parameters, requestBody: { required: others.some(({ required }) => required), content } };
}
