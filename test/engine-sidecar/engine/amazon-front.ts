import { createHash } from "node:crypto";
import aws4 from "aws4";
import { rewriting } from "../../../tools/stack/fault-proxy.ts";

export const REGION = "eu-west-1";

/** Of the routes that do not start with an index, those that Amazon lists as supported and that we might call. */
const OPEN =
  /^\/([^_]|_(aliases?|analyze|bulk|cat\/(?!nodeattrs)|cluster\/(allocation\/explain|health|settings|state)|nodes(?!\/shutdown)|plugins\/_ism|reindex|resolve\/index|search|tasks|template))/;

/** By another library than the product's, from the request as it arrived. */
function isSigned({ request, body }, keys) {
  const { authorization = "", "x-amz-security-token": sessionToken } = request.headers;
  const [, accessKeyId, names = ""] = /Credential=(\w+)\/.*SignedHeaders=([^,]+)/.exec(authorization) ?? [];
  if (keys[accessKeyId]?.sessionToken !== sessionToken || !names.split(";").includes("host")) return false;
  const headers = Object.fromEntries(names.split(";").map((name) => [name, request.headers[name]]));
  const again = { service: "es", region: REGION, method: request.method, path: request.url, headers, body };
  const signer = new aws4.RequestSigner({ ...again, doNotModifyHeaders: true }, { accessKeyId, ...keys[accessKeyId] });
  signer.datetime = request.headers["x-amz-date"];
  const hash = request.headers["x-amz-content-sha256"];
  return signer.authHeader() === authorization && (!hash || hash === createHash("sha256").update(body).digest("hex"));
}

/** A proxy's rule that stands before the engine as Amazon OpenSearch Service does. `keys` is by access key id. */
export const amazonFront = (keys) => (exchange) => {
  const { path, headers } = exchange;
  if (!headers.authorization)
    return exchange.answer(403, { Message: "User: anonymous is not authorized to perform: es:ESHttpGet" });
  if (!isSigned(exchange, keys))
    return exchange.answer(403, {
      message: `The request signature we calculated does not match: ${headers.authorization}`,
    });
  if (!OPEN.test(path)) return exchange.answer(401, { Message: `Your request: '${path}' is not allowed.` });
  delete headers.authorization;
  if (!path.startsWith("/_nodes")) return exchange.pass();
  return rewriting(exchange, ({ nodes = {} }) => {
    for (const node of Object.values(nodes)) for (const key of ["host", "ip", "transport_address"]) delete node[key];
  });
};
