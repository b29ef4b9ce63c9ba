import { isPair, isScalar, LineCounter, parseDocument, visit } from "yaml";
import { StartupError } from "../support/startup-error.js";
import type { Variables } from "./environment.js";
import { configError, keyPath } from "./parse-config.js";
import { readTextFile } from "./text-file.js";

// Braces cannot stand unquoted inside YAML's { … }, so a ${NAME} goes through the parser in private-use brackets.
const REFERENCE = /\$\{([A-Za-z_]\w*)\}/g;
const HIDDEN_REFERENCE = /\$\uE000(\w+)\uE001/g;

function parseYaml(path: string): unknown {
  const lineCounter = new LineCounter();
  const source = readTextFile(path).replace(REFERENCE, "$\uE000$1\uE001");
  // Pretty errors quote the line, which may hold a secret.
  const document = parseDocument(source, { lineCounter, prettyErrors: false, merge: true });
  const [problem] = document.errors;
  if (problem) {
    const { line, col } = lineCounter.linePos(problem.pos[0]);
    throw new StartupError(`${path}, line ${line}, column ${col}, is not valid YAML or JSON: ${problem.message}`);
  }
  // YAML reads +15005550006 and 012345 as numbers and loses a character. Only claims need it to guess types.
  visit(document, {
    Scalar(_key, node, ancestors) {
      const inClaims = ancestors.some((pair) => isPair(pair) && isScalar(pair.key) && pair.key.value === "claims");
      if (typeof node.value === "number" && !inClaims) node.value = node.source;
    },
  });
  try {
    return document.toJS() ?? {};
  } catch (error) {
    throw new StartupError(`${path} is not valid YAML: ${(error as Error).message}`);
  }
}

/** Reads a YAML or JSON configuration. Variables are filled in after parsing, so their text is never syntax. */
export function readConfigFile(path: string, variables: Variables): unknown {
  const problems: string[] = [];

  const resolve = (value: unknown, at: PropertyKey[]): unknown => {
    if (at.length > 32) throw configError([`${keyPath(at.slice(0, 4))} is nested more than 32 levels deep`]);
    if (typeof value === "string") {
      return value.replace(HIDDEN_REFERENCE, (_reference, name: string) => {
        if (!variables[name]) problems.push(`${keyPath(at)} needs ${name}: set it in the environment or in .env`);
        return variables[name] ?? "";
      });
    }
    if (Array.isArray(value)) return value.map((item, index) => resolve(item, [...at, index]));
    if (typeof value !== "object" || value === null) return value;
    // A key with nothing after it is as good as absent. Not `secret`, whose absence would make a client public.
    const kept = Object.entries(value).filter(
      ([key, item]) => item !== null || key === "secret" || at.includes("claims"),
    );
    return Object.fromEntries(kept.map(([key, item]) => [key, resolve(item, [...at, key])]));
  };

  const config = resolve(parseYaml(path), []);
  if (problems.length > 0) throw configError(problems);
  return config;
}
