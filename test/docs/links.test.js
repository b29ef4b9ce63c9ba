import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { anchorsOf, relativeLinksOf } from "./markdown.js";

const pages = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

function resolves(page, link) {
  const [path, anchor] = decodeURIComponent(link).split("#");
  const target = path === "" ? page : join(dirname(page), path);
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test.each(["README.md", ...pages])("the links and anchors of %s resolve", (page) => {
  expect(relativeLinksOf(page).filter((link) => !resolves(page, link))).toEqual([]);
});

test("the README lists every page", () => {
  const listed = relativeLinksOf("README.md");
  expect(pages.filter((page) => !listed.includes(page))).toEqual([]);
});

test("the pages that the source and the example configuration name exist", () => {
  const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
  const named = [...sources, "examples/menshen.yaml"]
    .filter((file) => statSync(file).isFile())
    .flatMap((file) => readFileSync(file, "utf8").match(/(?<![\w/])docs\/[\w-]+\.md(#[\w-]+)?/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((link) => !resolves("README.md", link))).toEqual([]);
});
