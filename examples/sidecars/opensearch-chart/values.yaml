# Values that add the sidecar to a release of the OpenSearch chart, named logs. They need the Secrets logs-sidecar and
# logs-shardwright-user, and that user in the engine: see docs/install.md. The Secret logs-ca holds the authority of the
# engine's HTTP certificate, which must be valid for localhost. The data volume is named <clusterName>-<nodeGroup>.
persistence:
  enabled: true
extraContainers:
  # No probes: an unready container would take the engine's pod out of service.
  - name: shardwright
    image: shardwright:0.2.0 # where you pushed it
    args:
      - sidecar
      - --engine-url=https://localhost:9200
      - --engine-username=shardwright
      - --engine-password-file=/etc/shardwright/password
      - --engine-ca-file=/etc/shardwright/ca.crt
      - --token-file=/etc/shardwright/token
      - --data-dir=/data
      - --wait-for-files
    ports:
      - { name: shardwright, containerPort: 9700 }
    resources:
      requests: { cpu: 50m, memory: 96Mi }
      limits: { memory: 512Mi }
    securityContext:
      runAsNonRoot: true
      readOnlyRootFilesystem: true
      allowPrivilegeEscalation: false
      capabilities: { drop: [ALL] }
      seccompProfile: { type: RuntimeDefault }
    volumeMounts:
      - { name: opensearch-cluster-master, mountPath: /data, readOnly: true }
      - { name: shardwright, mountPath: /etc/shardwright, readOnly: true }
extraVolumes:
  - name: shardwright
    projected:
      # Optional, or a missing Secret would keep the engine's pod from starting.
      sources:
        - secret: { name: logs-sidecar, optional: true, items: [{ key: token, path: token }] }
        - secret: { name: logs-shardwright-user, optional: true, items: [{ key: password, path: password }] }
        - secret: { name: logs-ca, optional: true, items: [{ key: ca.crt, path: ca.crt }] }
