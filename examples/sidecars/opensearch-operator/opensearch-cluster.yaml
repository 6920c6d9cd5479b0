# A cluster of the OpenSearch operator, version 3 or later, with the sidecar. It needs the Secrets logs-sidecar and
# logs-shardwright-user, and that user in the engine: see docs/install.md.
apiVersion: opensearch.org/v1
kind: OpenSearchCluster
metadata:
  name: logs
spec:
  general:
    serviceName: logs
    version: 3.9.0
    # The operator's own certificate volume holds a private key, so this one takes only ca.crt from it.
    additionalVolumes:
      - name: shardwright
        path: /etc/shardwright
        projected:
          # Optional, or a missing Secret would keep the engine's pod from starting.
          sources:
            - secret: { name: logs-sidecar, optional: true, items: [{ key: token, path: token }] }
            - secret: { name: logs-shardwright-user, optional: true, items: [{ key: password, path: password }] }
            - secret: { name: logs-http-cert, optional: true, items: [{ key: ca.crt, path: ca.crt }] }
  security:
    tls:
      transport: { generate: true, perNode: true }
      http: { generate: true }
  nodePools:
    - component: nodes
      replicas: 3
      diskSize: 30Gi
      roles: [cluster_manager, data]
      sidecarContainers:
        # No probes: an unready container would take the engine's pod out of service.
        - name: shardwright
          image: shardwright:0.2.0 # where you pushed it
          args:
            - sidecar
            - --engine-url=https://localhost:9200
            - --engine-server-name=logs # the cluster's name, which the operator's certificate has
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
            - { name: data, mountPath: /data, readOnly: true }
            - { name: shardwright, mountPath: /etc/shardwright, readOnly: true }
