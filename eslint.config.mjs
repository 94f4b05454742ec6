import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

const FOLDERS = ["model", "impl", "traces", "explorer", "targets", "properties", "reports", "cli", "bench"];

/** What each folder may import; docs/architecture.md gives the reasons. */
const ARROWS = {
  model: {},
  explorer: {},
  impl: { values: ["explorer"], types: ["model"] },
  traces: { values: ["model"] },
  targets: { values: ["model", "impl", "traces"] },
  properties: { values: ["model", "impl", "traces", "explorer", "targets"] },
  reports: { values: ["model", "traces", "properties"], types: ["explorer", "targets"] },
};

const arrows = Object.entries(ARROWS).map(([folder, { values = [], types = [] }]) => ({
  files: [`${folder}/**/*.ts`],
  ignores: ["**/*.test.ts"],
  rules: {
    "@typescript-eslint/no-restricted-imports": [
      "error",
      {
        patterns: FOLDERS.filter((other) => other !== folder && !values.includes(other)).map((other) => ({
          regex: `^(\\.\\./)+${other}(/|$)`,
          allowTypeImports: types.includes(other),
          message: `${folder}/ must not depend on ${other}/.`,
        })),
      },
    ],
  },
}));

export default tseslint.config(
  { ignores: ["dist", "vfscheck-out"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["**/*.ts"],
    ignores: ["**/*.test.ts", "test/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  arrows,
);
