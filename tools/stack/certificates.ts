import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run, scratchFolder } from "./processes.ts";

/** A self-signed certificate, which is its own authority. One for `localhost` also serves 127.0.0.1. */
export async function certificate(name: string) {
  const folder = scratchFolder("certificate");
  const certFile = join(folder, "tls.crt");
  const keyFile = join(folder, "tls.key");
  const subject = [
    "-subj",
    `/CN=${name}`,
    "-addext",
    `subjectAltName=DNS:${name}${name === "localhost" ? ",IP:127.0.0.1" : ""}`,
  ];
  await run("openssl", [
    "req",
    "-x509",
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-days",
    "2",
    ...subject,
    "-keyout",
    keyFile,
    "-out",
    certFile,
  ]);
  return { certFile, keyFile, cert: readFileSync(certFile, "utf8"), key: readFileSync(keyFile, "utf8") };
}
