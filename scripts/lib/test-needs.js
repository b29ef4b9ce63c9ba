import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { findProgram } from "./processes.js";

const { TEST_BROWSER, TEST_MONGODB_URL, TEST_REDIS_URL, TEST_OCR_PYTHON, TEST_DOWNLOADS } = process.env;

/** Suites that fetch packages run only when asked. */
const mayDownload = Boolean(TEST_DOWNLOADS);
const hasAll = (...programs) => programs.every((program) => findProgram(program));

export const browserPath = TEST_BROWSER || findProgram("chromium", "chromium-browser", "google-chrome");
export const ocrPython = TEST_OCR_PYTHON || fileURLToPath(new URL("../../.cache/ocr/bin/python", import.meta.url));
export const pyattestPython = fileURLToPath(new URL("../../.cache/pyattest/bin/python", import.meta.url));

/** What some suites need beyond Node. */
export const NEEDS = {
  stores: {
    met: Boolean((TEST_MONGODB_URL || findProgram("mongod")) && (TEST_REDIS_URL || findProgram("redis-server"))),
    suites: "the storage contract and the flows on MongoDB and Redis",
    remedy: "put mongod and redis-server on PATH, or set TEST_MONGODB_URL and TEST_REDIS_URL",
  },
  ownStores: {
    met: hasAll("mongod", "redis-server"),
    suites: "the fault tests, which stop and start stores of their own",
    remedy: "put mongod and redis-server on PATH",
  },
  linuxTools: {
    met: process.platform === "linux" && hasAll("prlimit", "setpriv"),
    suites: "the tests of a full disk, file modes and open files",
    remedy: "use Linux, and put util-linux's prlimit and setpriv on PATH",
  },
  nginx: { met: hasAll("nginx"), suites: "the gateway tests behind nginx", remedy: "put nginx on PATH" },
  languages: {
    met: mayDownload && hasAll("java", "mvn", "python3", "go"),
    suites: "the Java, Python and Go examples, and legacy Spring",
    remedy: "set TEST_DOWNLOADS=1, and put java, mvn, python3 and go on PATH",
  },
  install: {
    met: mayDownload && hasAll("git"),
    suites: "the installs from a tarball and from git, and the packed packages",
    remedy: "set TEST_DOWNLOADS=1, and put git on PATH",
  },
  releases: {
    met: mayDownload && hasAll("git", "tar"),
    suites: "the compatibility tests, which build each release from git history",
    remedy: "set TEST_DOWNLOADS=1, and put git and tar on PATH",
  },
  ocr: {
    met: existsSync(ocrPython),
    suites: "the test that ddddocr cannot read the picture",
    remedy: "run python3 -m venv .cache/ocr && .cache/ocr/bin/pip install -r bench/captcha/requirements.txt",
  },
  pyattest: {
    met: existsSync(pyattestPython),
    suites: "the tests with attestations that pyattest makes",
    remedy:
      "run python3 -m venv .cache/pyattest && .cache/pyattest/bin/pip install --no-deps -r test/attestation/formats/requirements.txt",
  },
  browser: {
    met: Boolean(browserPath),
    suites: "the browser tests",
    remedy: "put chromium on PATH, or set TEST_BROWSER to a Chrome program",
  },
};

export function missingNeeds() {
  return Object.values(NEEDS).filter(({ met }) => !met);
}
