// Fills packages/*/dist from the compiler's output in dist/client and dist/resource.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";

const PACKAGES = {
  client: {
    // A mini program's npm build has an old parser.
    options: { platform: "neutral", target: "es2015" },
    commonJsOptions: {},
  },
  resource: {
    // jose is bundled because it is only an ES module, which Jest cannot require.
    options: { platform: "node", target: "node20.19", mainFields: ["module", "main"] },
    // jose makes both as it loads, and Jest's jsdom environment has neither.
    commonJsOptions: { banner: { js: '"use strict";\nconst { TextDecoder, TextEncoder } = require("node:util");' } },
  },
};

/** Copies a declaration file and those that it imports. The rest describe code that no user can reach. */
function copyDeclarations(file, from, to, copied = new Set()) {
  if (copied.has(file)) return;
  copied.add(file);
  cpSync(join(from, file), join(to, file));
  for (const [, name] of readFileSync(join(from, file), "utf8").matchAll(/"\.\/([\w-]+)\.js"/g)) {
    copyDeclarations(`${name}.d.ts`, from, to, copied);
  }
}

/** A bundled library's licence must go along with its code. */
function writeLicences(metafile, to) {
  const libraries = new Set(Object.keys(metafile.inputs).flatMap((path) => path.match(/.*node_modules\/[^/]+/) ?? []));
  for (const library of libraries) {
    const { name, version } = JSON.parse(readFileSync(join(library, "package.json"), "utf8"));
    const licence = readdirSync(library).find((file) => file.startsWith("LICENSE"));
    cpSync(join(library, licence), join(to, "licenses", `${name}-${version}.txt`));
  }
}

async function bundle(name, { options, commonJsOptions }) {
  const [from, to] = [join("dist", name), join("packages", name, "dist")];
  rmSync(to, { recursive: true, force: true });
  const shared = { ...options, entryPoints: [join(from, "index.js")], bundle: true, metafile: true };
  await build({ ...shared, ...commonJsOptions, format: "cjs", outfile: join(to, "index.js") });
  const { metafile } = await build({ ...shared, format: "esm", outfile: join(to, "index.mjs") });
  writeLicences(metafile, to);

  const { types } = JSON.parse(readFileSync(join("packages", name, "package.json"), "utf8"));
  copyDeclarations(basename(types), from, to);
  // One set of declarations, since TypeScript would take two copies of a class for two classes.
  writeFileSync(join(to, "index.d.mts"), `export * from "./${basename(types, ".d.ts")}.js";\n`);
}

export function bundlePackages() {
  return Promise.all(Object.entries(PACKAGES).map(([name, settings]) => bundle(name, settings)));
}
