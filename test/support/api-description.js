import Ajv2020 from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

export function operationsIn({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
  );
}

/** The document leaves objects open for later releases. Today's answers must have no field that it does not list. */
function closed(_key, value) {
  const isOpen = value?.type === "object" && value.properties && value.additionalProperties === undefined;
  return isOpen ? { ...value, additionalProperties: false } : value;
}

/** Holds answers to an OpenAPI document, by an outside validator. */
export class ApiDescription {
  #ajv = addFormats(new Ajv2020({ strictTypes: false, keywords: ["components"] }));
  #validators = new Map();

  constructor(documentJson) {
    this.document = JSON.parse(documentJson, closed);
  }

  /** Gives what is wrong with `value`, or nothing. */
  misfit(schema, value) {
    if (!this.#validators.has(schema))
      this.#validators.set(schema, this.#ajv.compile({ ...schema, components: this.document.components }));
    const validate = this.#validators.get(schema);
    if (validate(value)) return undefined;
    const [{ instancePath, message, params }] = validate.errors;
    return `body${instancePath} ${message} ${params.additionalProperty ?? ""}`.trim();
  }

  /** Gives how an answer departs from the document, or nothing. A route that it leaves out has no fault. */
  faultOf({ method, path, status, headers, text, error }) {
    const operation = this.document.paths[path]?.[method];
    const fault = operation && this.#departure(operation.responses[status], headers, text);
    return fault && `${method} ${path}, ${[status, error].join(" ").trim()}: ${fault}`;
  }

  #departure(response, headers, text) {
    if (!response) return "this status is not documented";
    const missing = Object.entries(response.headers ?? {}).find(
      ([name, { required }]) => required && headers[name.toLowerCase()] === undefined,
    );
    if (missing) return `the header ${missing[0]} is missing`;
    if (!response.content) return text ? "no body is documented" : undefined;
    const type = headers["content-type"]?.split(";")[0];
    if (!response.content[type]) return `the type ${type} is not documented`;
    return type === "application/json" ? this.misfit(response.content[type].schema, JSON.parse(text)) : undefined;
  }
}
