// Splits `.env` into its assignments before any is parsed, so that a bad line cannot take another with it.

import { parseEnv } from "node:util";
import dotenv from "dotenv";
import { readTextFile } from "../../base/input/text-file.js";
import { tidy } from "../../base/input/tidy.js";
import { stripInvisible } from "../../base/text.js";
import { hasReference } from "./references.js";
import type { Remarks, Variable, Variables } from "./variables.js";

const MAX_KILOBYTES = 256;

const NOTHING_TO_READ = /^[\s\p{Cf}]*([#＃]|$)/u;
/** The colon of a bare URL assigns nothing. */
const SEPARATOR = /[=＝：]|:(?!\/\/|$)(?<!\$env:)/i;
const NAME = /^(?:(?:export|set)\s+|\$env:)?([\w.-]+)$/i;
const QUOTED_FOR_CMD = /^\s*set\s+"(\w+=.*)"\s*$/i;
const FURTHER_ASSIGNMENT = /\s[A-Z][A-Z\d_]*=|(MONGODB_URL|REDIS_URL|MENSHEN_[A-Z_]{1,20})=/;

interface Assignment {
  name: string;
  /** All that follows the `=`. */
  text: string;
}

function assignmentIn(line: string): Assignment | undefined {
  const plain = QUOTED_FOR_CMD.exec(line)?.[1] ?? line;
  const at = plain.search(SEPARATOR);
  if (at < 0 || plain.includes("\0")) return undefined;
  const name = NAME.exec(stripInvisible(plain.slice(0, at)).normalize("NFKC").trim())?.[1];
  return name === undefined ? undefined : { name, text: plain.slice(at + 1) };
}

function openingQuote(text: string): string | undefined {
  return /^\s*(["'`])/.exec(text)?.[1];
}

function setsVariable(line: string): boolean {
  const { name = "", text = "" } = assignmentIn(line) ?? {};
  // The last line of a key's base64 ends in = too, but has nothing after it.
  return /^[A-Z_][A-Z\d_]*$/.test(name) && !/^=*["'`]?$/.test(text.trim());
}

/** The lines from `start` up to the closing quote, or none if the quote was left open by mistake. */
function continuation(lines: readonly string[], start: number, quote: string): string[] {
  for (let index = start; index < lines.length; index++) {
    const line = lines[index] ?? "";
    if (setsVariable(line)) return [];
    if (!line.includes(quote)) continue;
    const endsValue = NOTHING_TO_READ.test(line.slice(line.indexOf(quote) + 1));
    return endsValue ? lines.slice(start, index + 1) : [];
  }
  return [];
}

function readValue(text: string, where: string): Variable {
  const quote = openingQuote(text);
  const parsed = dotenv.parse(`VALUE=${text}\n`).VALUE ?? "";
  // Stored keys and installed apps may depend on how Node reads a value, so that stands where the two disagree.
  const byNode = (parseEnv(`VALUE=${text}\n`) as { VALUE?: string }).VALUE ?? "";
  const isAgreed = parsed === byNode || parsed === byNode.trim() || parsed === tidy(byNode);
  const agreed = quote ? parsed : tidy(parsed);
  const doubts = [
    !isAgreed && "has quotes or backslashes that programs read differently. Put the whole value in single quotes.",
    !quote && /^([^#]*[^#\s])?#/.test(text) && "has a # that cuts its value short. Put the value in quotes.",
    quote !== "'" &&
      hasReference(parsed) &&
      "has a reference, which is not filled in. Write the value out, or put it in single quotes if it is meant so.",
  ];
  return {
    value: isAgreed ? agreed : byNode,
    verbatim: byNode,
    isLiteral: quote === "'",
    doubts: doubts.filter((doubt) => doubt !== false).map((doubt) => `${where} ${doubt}`),
  };
}

/** Warnings name a line by its number alone, since it may hold a secret. */
export function readEnvFile(path: string, remarks: Remarks): Variables {
  const lines = readTextFile(path, MAX_KILOBYTES).split("\n");
  const variables = new Map<string, Variable>();

  for (let index = 0; index < lines.length; index++) {
    const [line, where] = [lines[index] ?? "", `${path}, line ${index + 1},`];
    if (NOTHING_TO_READ.test(line)) continue;
    const assignment = assignmentIn(line);
    if (!assignment) {
      remarks.warn(`${where} is not read. Write it as NAME=value, or put a # before it.`);
      continue;
    }

    const { name, text } = assignment;
    const quote = openingQuote(text);
    const isOpen = quote !== undefined && text.indexOf(quote) === text.lastIndexOf(quote);
    const further = isOpen ? continuation(lines, index + 1, quote) : [];
    index += further.length;
    if (isOpen && further.length === 0) remarks.warn(`${where} opens a quote and does not close it.`);
    if (!quote && FURTHER_ASSIGNMENT.test(text.split("#", 1).join(""))) {
      remarks.warn(`${where} seems to set a second variable, which is not read. Give each a line of its own.`);
    }

    const variable = readValue([text, ...further].join("\n"), where);
    const earlier = variables.get(name);
    if (earlier?.value && earlier.value !== variable.value) {
      variable.doubts.push(`${where} sets ${name} again. The last value counts: remove the other.`);
    }
    variables.set(name, variable);
  }
  return Object.fromEntries(variables);
}
