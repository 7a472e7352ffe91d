# One study on a cluster of its own, which is deleted afterwards. A retry goes on from what the bucket holds.
# Set the bucket and both images, and put the store's AWS_* variables into the secret `distsim-store`.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: distsim-tracing
spec:
  entrypoint: distsim run bern-tracing --out s3://BUCKET/bern-tracing --workers 24
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 120
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams:
        num-cpus: "0"  # The head runs the driver, Ax and Tune, and no rollouts. Keep it off spot machines.
      template:
        spec:
          containers:
            - name: head
              image: REGISTRY/distsim:0.1.0
              env:
                - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
              envFrom:
                - secretRef: {name: distsim-store}
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
    workerGroupSpecs:
      - groupName: rollouts
        replicas: 0
        minReplicas: 0
        maxReplicas: 3
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: REGISTRY/distsim:0.1.0
                envFrom:
                  - secretRef: {name: distsim-store}
                resources:
                  requests: {cpu: "8", memory: 16Gi}
                  limits: {cpu: "8", memory: 16Gi}
