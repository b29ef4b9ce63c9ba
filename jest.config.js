export default {
  // Tests are plain JavaScript modules that import the built code, so that they test what ships.
  transform: {},
  roots: ["<rootDir>/test"],
  testTimeout: 60_000,
  maxWorkers: 2,
  workerIdleMemoryLimit: "1GB",
};
