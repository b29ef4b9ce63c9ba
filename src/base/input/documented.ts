import type { z } from "zod";

/** For a schema that forgives other spellings: OpenAPI shows the one type that a caller should send. */
export function documentedAs<Schema extends z.ZodType>(schema: Schema, type: z.core.JSONSchema.JSONSchema): Schema {
  return schema.meta({ documentedAs: type });
}
