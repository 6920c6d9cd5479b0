import { z } from "zod";
import { clusterFields } from "../../crds/search-cluster.ts";

const text = z.string();
const flag = z.boolean();
const strings = z.record(text, text);
/** A part of a Kubernetes object, which the API server checks. */
const passedOn = z.looseObject({});
const name = text.max(253).regex(/^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$/);
const optionalName = text.max(253).regex(/^([a-z0-9]([-.a-z0-9]*[a-z0-9])?)?$/);
const secretKey = text.regex(/^[-._a-zA-Z0-9]+$/);

const account = z.strictObject({ create: flag, name: optionalName, annotations: strings });
/** The chart has words of its own for `sidecars`. */
const clusterSpec = clusterFields.extend({ sidecars: passedOn.optional() });

const workload = {
  replicas: z.int().min(0).max(100),
  logLevel: z.enum(["debug", "info", "warn", "error"]),
  resources: passedOn.optional(),
  podDisruptionBudget: flag,
  podLabels: strings,
  podAnnotations: strings,
  podSecurityContext: passedOn,
  extraEnv: z.array(z.looseObject({ name: text })),
  priorityClassName: optionalName,
  nodeSelector: strings,
  tolerations: z.array(passedOn),
  affinity: passedOn,
  topologySpreadConstraints: z.array(passedOn),
};

/** Strict throughout, so that a misspelt value is refused. values.yaml says what each one means. One that came after the first release is optional, for `helm upgrade --reuse-values`. */
const values = z.strictObject({
  // Helm passes these to a chart that is a dependency of another.
  global: passedOn.optional(),
  enabled: flag.optional(),
  image: z.strictObject({
    repository: text.regex(/^[^\s@]*$/),
    tag: text.regex(/^(\w[-.\w]{0,127})?$/),
    digest: text.regex(/^(sha256:[0-9a-f]{64})?$/),
    pullPolicy: z.enum(["Always", "IfNotPresent", "Never"]),
    pullSecrets: z.array(name),
  }),
  scope: z.enum(["Cluster", "Namespace"]),
  fullnameOverride: optionalName,
  crds: z.strictObject({ install: flag }),
  serviceAccount: account,
  rbac: z.strictObject({ create: flag, secretNames: z.array(name), aggregate: flag }),
  controller: z.strictObject(workload),
  gateway: z.strictObject({
    enabled: flag,
    engine: z.strictObject({
      url: text.regex(/^(https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?)?$/),
      credentialsSecret: optionalName,
      usernameKey: secretKey,
      passwordKey: secretKey,
      username: text,
      apiKeySecret: optionalName,
      apiKeyKey: secretKey,
      caSecret: optionalName,
      caKey: secretKey,
      clientCertSecret: optionalName,
      serverName: text.optional(),
      awsRegion: text.regex(/^([a-z]+(-[a-z]+)+-[0-9]+)?$/).optional(),
    }),
    serviceAccount: account.optional(),
    tokenSecret: optionalName,
    tls: z.strictObject({ certSecret: optionalName, serverName: text, caSecret: optionalName }),
    searchCluster: z.strictObject({ create: flag, name, spec: clusterSpec }),
    ...workload,
  }),
  serviceMonitor: z.strictObject({
    enabled: flag,
    interval: text.regex(/^([0-9]+(ms|s|m|h))+$/),
    honorLabels: flag.optional(),
    labels: strings,
  }),
  prometheusRule: z.strictObject({
    enabled: flag,
    labels: strings,
    disabled: z.array(text),
    runbookUrl: text.regex(/^(https?:\/\/[^\s#]+)?$/),
  }),
  dashboards: z.strictObject({ enabled: flag, namespace: optionalName, labels: strings, annotations: strings }),
  networkPolicy: z.strictObject({ enabled: flag, metricsFrom: z.array(passedOn) }),
});

function refuseUnknown({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }) {
  if (jsonSchema.properties) jsonSchema.additionalProperties ??= false;
}

export const valuesSchema = () =>
  JSON.stringify(z.toJSONSchema(values, { target: "draft-7", io: "input", override: refuseUnknown }));
