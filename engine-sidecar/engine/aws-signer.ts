import { defaultProvider } from "@aws-sdk/credential-provider-node";
import { Sha256 } from "@smithy/core/checksum";
import { SignatureV4 } from "@smithy/signature-v4";
import { OperationError } from "../contract/errors.ts";
import type { ConnectionOptions } from "./connection.ts";

const CREDENTIAL_CALLS = { connectionTimeout: 5000, requestTimeout: 10_000 };

/** Signs for Amazon OpenSearch Service. The chain finds the credentials, and renews them before they expire. */
export function awsSigner({ protocol, host, hostname }: URL, region: string): ConnectionOptions["sign"] {
  const chain = defaultProvider({ clientConfig: { region, requestHandler: CREDENTIAL_CALLS } });
  const credentials = (): ReturnType<typeof chain> =>
    chain().catch((error: unknown) => {
      // Only its name: the message of a provider can quote what a credential process printed.
      const cause = error instanceof Error ? error.name : "unknown cause";
      throw new OperationError(
        "Unreachable",
        `Found no AWS credentials to sign with (${cause}). Give the pod a role by IRSA or Pod Identity, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`,
      );
    });
  const signer = new SignatureV4({ service: "es", region, credentials, sha256: Sha256 });
  return async (request) =>
    (await signer.sign({ ...request, protocol, hostname, headers: { ...request.headers, host } })).headers;
}
