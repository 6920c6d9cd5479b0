import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import ts from "typescript-eslint";

const FOLDERS = ["cli", "controller", "core", "crds", "definition", "engine-sidecar", "platform"];
const SOURCE = FOLDERS.map((folder) => `${folder}/**/*.ts`);

/** What each folder may import beside itself. */
const ALLOWED = {
  cli: [
    "controller/run-controller.ts",
    "core",
    "crds",
    "definition",
    "engine-sidecar",
    "platform/scheduling",
    "platform/telemetry",
  ],
  controller: ["core", "crds", "engine-sidecar/client", "engine-sidecar/contract", "platform"],
  core: ["crds", "definition", "engine-sidecar/contract"],
  crds: [],
  definition: ["engine-sidecar/contract"],
  "engine-sidecar": ["definition", "platform/network", "platform/telemetry"],
  platform: ["core/clock.ts", "core/requeue.ts"],
};

const ZONES = [
  ...FOLDERS.flatMap((folder) =>
    [...FOLDERS, "test", "tools"]
      .filter((other) => other !== folder && !ALLOWED[folder].includes(other))
      .map((other) => ({
        target: `./${folder}`,
        from: `./${other}`,
        except: ALLOWED[folder]
          .filter((path) => path.startsWith(`${other}/`))
          .map((path) => `.${path.slice(other.length)}`),
      })),
  ),
  { target: "./engine-sidecar/contract", from: "./engine-sidecar", except: ["./contract"] },
  { target: "./engine-sidecar/contract", from: "./definition" },
  { target: "./engine-sidecar/client", from: "./engine-sidecar", except: ["./client", "./contract"] },
  { target: "./controller/runtime", from: "./controller", except: ["./runtime"] },
];

/** Selects `[x].method(...)`, and not `[...xs].method(...)`. */
const callOnListOfOne = (method) =>
  `CallExpression[callee.property.name='${method}'][callee.object.elements.length=1][callee.object.elements.0.type!='SpreadElement']`;

/** A later block that sets `no-restricted-syntax` replaces the list, so each one starts with these. */
const PUZZLES = [
  {
    selector:
      "VariableDeclarator[id.type='ArrayPattern']:matches([init.type='ArrayExpression'], [init.expression.type='ArrayExpression'])",
    message: "Declare each variable in a statement of its own.",
  },
  {
    selector: callOnListOfOne("flat"),
    message: "Make the list with an if or a conditional, in place of [x].flat().",
  },
  {
    selector: callOnListOfOne("find"),
    message: "Test the value with an if or a conditional, in place of [x].find(...).",
  },
];

const PARTIAL_MATCH = "CallExpression[callee.property.name=/^(toMatchObject|objectContaining)$/]";
const EMPTY_OBJECT = "ObjectExpression[properties.length=0]";

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: { console: "readonly", process: "readonly", URL: "readonly" } },
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "no-nested-ternary": "error",
      "no-restricted-syntax": ["error", ...PUZZLES],
    },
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
      // It passes over type imports. test/import-cycles.test.ts finds the cycles through those.
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": ["error", { zones: ZONES }],
    },
  },
  {
    files: ["engine-sidecar/**/*.ts", "crds/**/*.ts", "platform/**/*.ts"],
    rules: { "no-restricted-imports": ["error", { patterns: ["@kubernetes/*"] }] },
  },
  {
    // The rules do no I/O and read no clock. Of Node's modules they need only hashes and deep comparison.
    files: ["core/**/*.ts", "definition/**/*.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "^(?!\\.|croner$|lossless-json$|node:crypto$|node:util$)" }] },
      ],
      "no-restricted-globals": ["error", "console", "fetch", "performance", "process", "setInterval", "setTimeout"],
      "no-restricted-properties": [
        "error",
        { object: "Date", property: "now" },
        { object: "Math", property: "random" },
      ],
      "no-restricted-syntax": ["error", ...PUZZLES, "NewExpression[callee.name='Date'][arguments.length=0]"],
    },
  },
  {
    files: ["test/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ...PUZZLES,
        {
          selector: `${PARTIAL_MATCH} > ${EMPTY_OBJECT}.arguments, ${PARTIAL_MATCH} > .arguments ${EMPTY_OBJECT}`,
          message: "In a partial match, {} accepts any object. Compare that part with toEqual.",
        },
      ],
    },
  },
);
