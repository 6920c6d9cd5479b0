import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import ts from "typescript-eslint";

const FOLDERS = ["cli", "controller", "crds", "engine-sidecar", "telemetry"];
const SOURCE = FOLDERS.map((folder) => `${folder}/**/*.ts`);

/** Imports run one way: cli > controller > crds and the sidecar's wire contract. */
const ZONES = [
  { target: FOLDERS, from: "./test" },
  { target: "./telemetry", from: FOLDERS.filter((folder) => folder !== "telemetry") },
  { target: ["./controller", "./crds", "./engine-sidecar"], from: "./cli" },
  { target: ["./crds", "./engine-sidecar"], from: "./controller" },
  { target: "./crds", from: "./engine-sidecar" },
  { target: "./engine-sidecar", from: "./crds" },
  { target: "./controller", from: "./engine-sidecar", except: ["./contract"] },
  { target: "./engine-sidecar/contract", from: "./engine-sidecar", except: ["./contract"] },
  { target: "./controller/runtime", from: "./controller", except: ["./runtime"] },
];

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: { console: "readonly", process: "readonly", URL: "readonly" } },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] },
  },
  {
    files: SOURCE,
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [createNodeResolver()],
    },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": ["error", { zones: ZONES }],
    },
  },
  {
    files: ["engine-sidecar/**/*.ts", "crds/**/*.ts", "telemetry/**/*.ts"],
    rules: { "no-restricted-imports": ["error", { patterns: ["@kubernetes/*"] }] },
  },
);
