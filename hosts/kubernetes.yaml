# Three standing hosts behind a headless service. Untested: it has never been applied to a cluster.
#
# Put an image that has `superstep` and `sh` in place of IMAGE. Then:
#
#   kubectl create secret generic superstep-key --from-file=key=lab.key
#   kubectl apply -f kubernetes.yaml
#
# The service's name resolves to every pod, so from any pod of the namespace:
#
#   superstep pagerank graph.txt --discover superstep --key-file lab.key
apiVersion: v1
kind: Service
metadata:
  name: superstep
spec:
  clusterIP: None
  selector:
    app: superstep
  ports:
    - name: host
      port: 7451
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: superstep
spec:
  serviceName: superstep
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app: superstep
  template:
    metadata:
      labels:
        app: superstep
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
      # Second copies of checkpoints help most when the pods are on different nodes.
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app: superstep
      containers:
        - name: host
          image: IMAGE
          # `fsGroup` opens a secret to its group, and the host refuses such a key. So it gets a copy.
          command:
            - sh
            - -c
            - install -m 600 /secret/key /tmp/key && exec superstep host --key-file /tmp/key
          workingDir: /data
          env:
            - name: SUPERSTEP_CACHE
              value: /data/programs
          ports:
            - containerPort: 7451
          readinessProbe:
            tcpSocket:
              port: 7451
          # The host takes its slots and its memory from these limits.
          resources:
            limits:
              cpu: "4"
              memory: 16Gi
          volumeMounts:
            - name: key
              mountPath: /secret
              readOnly: true
            - name: data
              mountPath: /data
      volumes:
        - name: key
          secret:
            secretName: superstep-key
            defaultMode: 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 100Gi
