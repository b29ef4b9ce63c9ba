import { readFileSync } from "node:fs";
import { FLOORS } from "../../scripts/lib/floors.js";

const page = readFileSync("docs/architecture.md", "utf8");
const squeezed = (code) => code.replace(/\s+/g, "");

/** Each TypeScript block, with the first source file that the paragraph before it names. */
const excerpts = Array.from(page.matchAll(/\n\n((?:.+\n)+)\n *```ts\n([^`]+)```/g), ([, paragraph, code]) => [
  /`([\w/-]+\.ts)`/.exec(paragraph)[1],
  code,
]);

test("every block of code on the architecture page is checked", () => {
  expect(excerpts).toHaveLength(page.split("```ts").length - 1);
});

test.each(excerpts)("the example from %s is real", (file, code) => {
  const source = squeezed(readFileSync(`src/${file}`, "utf8"));
  for (const part of code.split("// …")) expect(source).toContain(squeezed(part));
});

test("the picture shows the floors that the lint checks, in their order", () => {
  const rows = page.split("\n").filter((line) => /^│ +\w/.test(line));
  const floors = FLOORS.slice(0, FLOORS.findIndex((folders) => folders.includes("base")) + 1);
  expect(rows).toHaveLength(floors.length);
  for (const [index, folders] of floors.entries()) {
    expect(rows[index].split(/[│ ]+/)).toEqual(
      expect.arrayContaining(folders.map((name) => name.replace("core/", ""))),
    );
  }
});
