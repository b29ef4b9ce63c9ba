import { z } from "zod";

/** A named kind of answer. It types the code that makes one and describes it in OpenAPI. No answer is run through it. */
export interface Shape<Schema extends z.ZodType = z.ZodType> {
  /** Built only for the OpenAPI document, so that it costs nothing at the start. */
  schema(): Schema;
  example: z.output<Schema>;
}

export type ValueOf<Described extends Shape> = Described["example"];

export function shape<Schema extends z.ZodType>(
  name: string,
  build: () => Schema,
  example: NoInfer<z.output<Schema>>,
): Shape<Schema> {
  return { schema: () => build().meta({ component: name }), example };
}

export function timeField(description: string): z.ZodType<string> {
  return z.string().meta({ format: "date-time", description });
}
