// Parses YAML or JSON. Its messages never quote the text, which may hold a secret.

import type { Document, Scalar, YAMLError } from "yaml";
import {
  isAlias,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  parseAllDocuments,
} from "yaml";
import { StartupError } from "../../base/startup-error.js";
import { MAX_DEPTH } from "./parse-config.js";

/** The parser takes up to a kilobyte of memory for each. */
const MAX_TOKENS = 250_000;
const MAX_ALIASES = 5000;
/** With every alias written out. */
const MAX_CHARACTERS = 4_000_000;
const CHARACTERS_PER_NODE = 8;

const PLAIN_TAG = /^(!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge))$/;
const TOO_DEEP = `is nested more than ${MAX_DEPTH} levels deep.`;
const UNKNOWN_TAG = "has a tag (a word that starts with !) that is not understood. Remove it, or use quotes.";
const ODD_SPACING = "has a non-breaking or full-width space or colon. Type it again as a plain one.";
const ODD_START_OF_LINE = /^[ -]*([\u00a0\u3000]|\w+(：|:[\u00a0\u3000]))/;

export interface YamlSource {
  /** The file or option, for messages. */
  name: string;
  text: string;
  /** Where a number is wanted as a number. Elsewhere it stays text, since YAML would drop the + of +15005550006. */
  numbers: "everywhere" | "inClaims";
  warn(text: string): void;
}

type Locate = (offset: number | undefined) => string;

/** Checks what the parser lets through, and puts back the spelling of what only looks like a number. */
class Inspection {
  /** An anchor has no size until its node has ended. */
  private readonly anchors = new Map<string, { size?: number }>();
  private aliases = 0;

  constructor(
    private readonly locate: Locate,
    private readonly warn: YamlSource["warn"],
  ) {}

  /** Gives the node's size with every alias written out. */
  inspect(node: unknown, depth: number, keepsNumbers: boolean): number {
    if (!isNode(node)) return 0;
    if (depth > MAX_DEPTH) throw this.error(node, TOO_DEEP);
    if (isAlias(node)) return this.aliasSize(node, node.source);
    if (node.tag && !PLAIN_TAG.test(node.tag)) throw this.error(node, UNKNOWN_TAG);

    const anchor: { size?: number } = {};
    if (node.anchor) this.anchors.set(node.anchor, anchor);
    anchor.size = CHARACTERS_PER_NODE + this.inspectContent(node, depth, keepsNumbers);
    if (anchor.size > MAX_CHARACTERS) throw this.error(node, "is too large, or its aliases repeat too much.");
    return anchor.size;
  }

  private inspectContent(node: Node, depth: number, keepsNumbers: boolean): number {
    if (isScalar(node)) {
      if (typeof node.value === "number" && keepsNumbers) this.checkNumber(node, node.value);
      else if (typeof node.value === "number" || node.value instanceof Date) node.value = node.source;
      return node.source?.length ?? 0;
    }
    if (!isMap(node) && !isSeq(node)) return 0;

    const keys = new Set<unknown>();
    let size = 0;
    for (const item of node.items) {
      if (!isPair(item)) {
        size += this.inspect(item, depth + 1, keepsNumbers);
        continue;
      }
      if (isMap(item.key) || isSeq(item.key)) throw this.error(item.key, "has { } or [ ] for a key. Use quotes.");
      size += this.inspect(item.key, depth + 1, false);
      const key = isScalar(item.key) ? item.key.value : item.key;
      if (isScalar(item.key) && /^[\u00a0\u3000]/.test(String(key))) throw this.error(item.key, ODD_SPACING);
      if (keys.has(key)) throw this.error(isNode(item.key) ? item.key : node, "repeats a key. Keep one.");
      keys.add(key);
      size += this.inspect(item.value, depth + 1, keepsNumbers || key === "claims");
    }
    return size;
  }

  private aliasSize(node: Node, name: string): number {
    const size = this.anchors.get(name)?.size;
    if (size === undefined) {
      throw this.error(node, "has an alias (a word that starts with *) of nothing before it. Use quotes for text.");
    }
    this.aliases++;
    if (this.aliases > MAX_ALIASES) throw this.error(node, `has an alias beyond the ${MAX_ALIASES} that are read.`);
    return size;
  }

  private checkNumber(node: Scalar, value: number): void {
    const written = node.source ?? "";
    if (!Number.isFinite(value) || String(value) === written) return;
    if (/^[+-]?\d+$/.test(written) && !Number.isSafeInteger(value)) {
      throw this.error(node, "has a number that is too long to keep its digits. Put it in quotes.");
    }
    this.warn(`${this.locate(node.range?.[0])} has a number that becomes ${value}. Write that, or put it in quotes.`);
  }

  private error(node: Node, problem: string): StartupError {
    return new StartupError(`${this.locate(node.range?.[0])} ${problem}`);
  }
}

function explain({ code, message }: YAMLError, column: number): string {
  if (code === "RESOURCE_EXHAUSTION") return TOO_DEEP;
  if (code === "TAG_RESOLVE_FAILED") return UNKNOWN_TAG;
  // The parser quotes the text after a colon.
  return `column ${column}, is not valid YAML or JSON: ${message.replace(/: .*/s, "")}`;
}

function isEmpty({ contents, errors }: Document): boolean {
  return errors.length === 0 && isScalar(contents) && contents.value === null;
}

function requireFewTokens({ name, text }: YamlSource): void {
  let count = 0;
  for (const _token of new Lexer().lex(text)) {
    count++;
    if (count > MAX_TOKENS) throw new StartupError(`${name} has more than ${MAX_TOKENS} words and marks.`);
  }
}

export function parseYaml(source: YamlSource): unknown {
  const { name, text, numbers, warn } = source;
  requireFewTokens(source);
  const lineCounter = new LineCounter();
  const locate: Locate = (offset = 0) => `${name}, line ${lineCounter.linePos(offset).line},`;
  // The parser's own search for repeated keys takes quadratic time.
  const documents = parseAllDocuments(text, { lineCounter, prettyErrors: false, merge: true, uniqueKeys: false });
  const [document, second] = documents.filter((candidate) => !isEmpty(candidate));
  if (!document) return undefined;

  const problem = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (problem) {
    const oddLine = text.split("\n").findIndex((line) => ODD_START_OF_LINE.test(line));
    if (oddLine >= 0) throw new StartupError(`${name}, line ${oddLine + 1}, ${ODD_SPACING}`);
    const [offset] = problem.pos;
    throw new StartupError(`${locate(offset)} ${explain(problem, lineCounter.linePos(offset).col)}`);
  }
  if (second) throw new StartupError(`${locate(second.range[0])} starts a second document. Remove the --- or ...`);

  new Inspection(locate, warn).inspect(document.contents, 0, numbers === "everywhere");
  try {
    return document.toJS({ maxAliasCount: -1 });
  } catch (error) {
    throw new StartupError(`${name} is not valid YAML: ${(error as Error).message}`);
  }
}
