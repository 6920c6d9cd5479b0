import { cpSync } from "node:fs";
import { join } from "node:path";

export const SECURITY_PLUGIN = "plugins/opensearch-security";

/** The administrator in the files that come with the plugin. */
export const PLUGIN_ADMIN = { username: "admin", password: "admin" };

export const NODE_NAME_IN_CERTIFICATE = "node";

/** Lays the plugin's files into a node's configuration, and gives its settings. All nodes show one certificate. */
export function configureSecurityPlugin(home: string, config: string, pair: { certFile: string; keyFile: string }) {
  cpSync(join(home, SECURITY_PLUGIN, "config"), join(config, "opensearch-security"), { recursive: true });
  cpSync(pair.certFile, join(config, "node.crt"));
  cpSync(pair.keyFile, join(config, "node.key"));
  const settings = {
    "ssl.transport.pemcert_filepath": "node.crt",
    "ssl.transport.pemkey_filepath": "node.key",
    "ssl.transport.pemtrustedcas_filepath": "node.crt",
    "ssl.transport.enforce_hostname_verification": false,
    nodes_dn: [`CN=${NODE_NAME_IN_CERTIFICATE}`],
    allow_default_init_securityindex: true,
    "restapi.roles_enabled": ["all_access"],
    "password.hashing.bcrypt.rounds": 4,
  };
  return Object.fromEntries(Object.entries(settings).map(([key, value]) => [`plugins.security.${key}`, value]));
}
