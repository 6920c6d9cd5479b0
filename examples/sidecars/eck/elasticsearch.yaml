# An ECK cluster with the sidecar. It needs the Secrets logs-sidecar and logs-shardwright-user: see docs/install.md.
apiVersion: elasticsearch.k8s.elastic.co/v1
kind: Elasticsearch
metadata:
  name: logs
spec:
  version: 8.19.4
  auth:
    fileRealm:
      - secretName: logs-shardwright-user # with the keys username, password and roles
  nodeSets:
    - name: default
      count: 3
      podTemplate:
        spec:
          # Not an init container, to which ECK would give all of the engine's mounts.
          containers:
            - name: elasticsearch
            # No probes: an unready container would take the engine's pod out of service.
            - name: shardwright
              image: shardwright:0.2.0 # where you pushed it
              args:
                - sidecar
                - --engine-url=https://localhost:9200
                - --engine-server-name=logs-es-http # its Service, which ECK's certificate names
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
                - { name: elasticsearch-data, mountPath: /data, readOnly: true }
                - { name: shardwright, mountPath: /etc/shardwright, readOnly: true }
          volumes:
            - name: shardwright
              projected:
                # Optional, or a missing Secret would keep the engine's pod from starting.
                sources:
                  - secret: { name: logs-sidecar, optional: true, items: [{ key: token, path: token }] }
                  - secret: { name: logs-shardwright-user, optional: true, items: [{ key: password, path: password }] }
                  - secret: { name: logs-es-http-certs-public, optional: true, items: [{ key: ca.crt, path: ca.crt }] }
