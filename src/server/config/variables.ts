import { tidy } from "../../base/input/tidy.js";

export interface Variable {
  /** What was meant. */
  value: string;
  /** With whatever came round it. Data may have been stored, sealed or signed under this spelling. */
  verbatim: string;
  /** Single quotes in `.env` say that a `$` is only a character. */
  isLiteral: boolean;
  /** What to warn of if the variable is used. A shared `.env` also holds other programs' values. */
  doubts: string[];
}

/** A plain string is a variable of the process. */
export type Variables = Readonly<Record<string, Variable | string | undefined>>;

/** What reading the settings has to tell the operator, and the variables that it asked for. */
export class Remarks {
  readonly warnings = new Set<string>();
  readonly usedNames = new Set<string>();

  warn(...texts: string[]): void {
    for (const text of texts) this.warnings.add(text);
  }
}

export function variableIn(variables: Variables, name: string): Variable | undefined {
  const given = Object.hasOwn(variables, name) ? variables[name] : undefined;
  return typeof given === "string" ? { value: tidy(given), verbatim: given, isLiteral: false, doubts: [] } : given;
}

/** An empty variable counts as unset. */
export function isSet(variables: Variables, name: string): boolean {
  return Boolean(variableIn(variables, name)?.value);
}

/** Gives the variable if it is set, and passes on the doubts about it. */
export function useVariable(variables: Variables, name: string, remarks: Remarks): Variable | undefined {
  const variable = variableIn(variables, name);
  remarks.usedNames.add(name);
  remarks.warn(...(variable?.doubts ?? []));
  return variable?.value ? variable : undefined;
}
