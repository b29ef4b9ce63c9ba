import { readFileSync } from "node:fs";

const FENCED = /^ *```(\w*)\n(.*?)^ *```$/gms;

/** A page's fenced blocks, in order. */
export function blocksOf(file) {
  return [...readFileSync(file, "utf8").matchAll(FENCED)].map(([, language, text]) => ({ language, text }));
}

const proseOf = (file) => readFileSync(file, "utf8").replace(FENCED, "");

/** Where a page's links and images lead, apart from other sites. */
export function relativeLinksOf(file) {
  const targets = [...proseOf(file).matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target);
  return targets.filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives a page's headings. */
export function anchorsOf(file) {
  const names = [...proseOf(file).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return names.map((name, index) => {
    const earlier = names.slice(0, index).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}
