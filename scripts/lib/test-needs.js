import { findProgram } from "./processes.js";

const { TEST_BROWSER, TEST_MONGODB_URL, TEST_REDIS_URL } = process.env;

export const browserPath = TEST_BROWSER || findProgram("chromium", "chromium-browser", "google-chrome");

/** What some suites need beyond Node. */
export const NEEDS = {
  stores: {
    met: Boolean((TEST_MONGODB_URL || findProgram("mongod")) && (TEST_REDIS_URL || findProgram("redis-server"))),
    suites: "the storage contract and the flows on MongoDB and Redis",
    remedy: "put mongod and redis-server on PATH, or set TEST_MONGODB_URL and TEST_REDIS_URL",
  },
  ownStores: {
    met: Boolean(findProgram("mongod") && findProgram("redis-server")),
    suites: "the outage tests, which stop and start stores of their own",
    remedy: "put mongod and redis-server on PATH",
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
