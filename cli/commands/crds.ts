import { Command } from "commander";

export const crds = new Command("crds").description("print the CRDs, for `kubectl apply -f -`").action(async () => {
  const [{ definitionsYaml }, { KINDS }] = await Promise.all([
    import("../../crds/definition.ts"),
    import("../../crds/kinds.ts"),
  ]);
  process.stdout.write(definitionsYaml(KINDS));
});
