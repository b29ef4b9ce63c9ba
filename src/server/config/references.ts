// What other tools would fill in: ${NAME:-default}, $(command), $NAME, $env:NAME, %NAME% and {{ name }}.
const BRACKETED = String.raw`\$\{[^{}]{1,200}\}|\$\([^()]{1,200}\)|\$?\{\{[^{}]{1,200}\}\}|\$env:\w+`;
// A random password may have a $ too, so a bare name counts only when it is shaped like a variable's.
const NAME = String.raw`(?:[A-Z][A-Z\d]*_\w+|[A-Z]{4,})`;
const REFERENCE = String.raw`${BRACKETED}|\$${NAME}\b|%${NAME}%`;

const ANYWHERE = new RegExp(REFERENCE);
const AT_START = new RegExp(`^(?:${REFERENCE})`);
const WHOLE = new RegExp(`^(?:${REFERENCE})$`);

export function hasReference(text: string): boolean {
  return ANYWHERE.test(text);
}

export function startsWithReference(text: string): boolean {
  return AT_START.test(text);
}

export function isReference(text: string): boolean {
  return WHOLE.test(text);
}
