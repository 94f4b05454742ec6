import type { Config } from "jest";

const config: Config = {
  testEnvironment: "node",
  testMatch: ["**/*.test.ts"],
  modulePathIgnorePatterns: ["<rootDir>/dist/"],
  // Types are tsc's job, and tests carry none.
  transform: { "\\.ts$": ["ts-jest", { diagnostics: false }] },
  testTimeout: 120_000,
  // Most tests wait on child processes, so no core needs to be kept free.
  maxWorkers: "100%",
};

export default config;
