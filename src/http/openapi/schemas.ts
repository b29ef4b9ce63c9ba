import { z } from "zod";
import type { Shape } from "../../base/shape.js";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** What zod says of every integer. */
const NO_BOUND = [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER];

/** Turns zod schemas into JSON Schema, and collects those that `shape` has named. */
export class Schemas {
  readonly components: Record<string, JsonSchema> = {};
  private readonly references = new Map<Shape, JsonSchema>();

  referenceTo(shape: Shape): JsonSchema {
    const reference = this.references.get(shape) ?? this.of(shape.schema());
    this.references.set(shape, reference);
    return reference;
  }

  /** An object stays open to fields that it does not list, so that a later release can add one to an answer. */
  of(schema: z.ZodType): JsonSchema {
    const {
      $schema: _,
      $defs: __,
      ...converted
    } = z.toJSONSchema(schema, {
      io: "input",
      unrepresentable: "any",
      override({ zodSchema, jsonSchema }) {
        // zod drops the default of a value that is transformed.
        if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
      },
    });
    return JSON.parse(JSON.stringify(converted), (key, value) => this.tidy(key, value));
  }

  private tidy(key: string, value: unknown): unknown {
    const isNoBound = (key === "minimum" || key === "maximum") && NO_BOUND.includes(Number(value));
    if (isNoBound || key === "readOnly") return undefined;
    const { documentedAs, component, ...schema } = Object(value) as JsonSchema;
    if (documentedAs) return { ...documentedAs, description: schema.description, default: schema.default };
    return typeof component === "string" ? this.name(component, schema) : value;
  }

  private name(name: string, schema: JsonSchema): JsonSchema {
    const known = this.components[name] ?? schema;
    if (JSON.stringify(known) !== JSON.stringify(schema)) throw new Error(`Two shapes are named ${name}.`);
    this.components[name] = schema;
    return { $ref: `#/components/schemas/${name}` };
  }
}
