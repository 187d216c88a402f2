# A Flink session cluster with Beam's job server: kubectl apply -f flink.yaml
# First set the name of the task managers' image, which is the target taskmanager of deploy/Dockerfile.
# Give the service account hocabeam access to your bucket, with your cloud's workload identity.
apiVersion: v1
kind: ServiceAccount
metadata: {name: hocabeam}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: hocabeam-flink}
data:
  # docs/deploy.md says what goes wrong without each of the last six.
  FLINK_PROPERTIES: |
    jobmanager.rpc.address: hocabeam-jobmanager
    blob.server.port: 6124
    taskmanager.numberOfTaskSlots: 2
    taskmanager.memory.process.size: 4g
    taskmanager.memory.task.off-heap.size: 512m
    taskmanager.runtime.large-record-handler: true
    taskmanager.network.sort-shuffle.min-buffers: 64
    restart-strategy.type: fixed-delay
    restart-strategy.fixed-delay.attempts: 3
    restart-strategy.fixed-delay.delay: 20 s
---
# The job server leaves what a worker starts from here for the task managers. Name a storage class that
# several nodes can mount, if the default cannot.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: hocabeam-artifacts}
spec:
  accessModes: [ReadWriteMany]
  resources: {requests: {storage: 5Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: hocabeam-jobmanager}
spec:
  selector: {matchLabels: {app: hocabeam, role: jobmanager}}
  template:
    metadata: {labels: {app: hocabeam, role: jobmanager}}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: jobmanager
          image: flink:1.20-java17
          args: [jobmanager]
          envFrom: [{configMapRef: {name: hocabeam-flink}}]
          resources: {requests: {cpu: 500m, memory: 2Gi}}
---
apiVersion: v1
kind: Service
metadata: {name: hocabeam-jobmanager}
spec:
  selector: {app: hocabeam, role: jobmanager}
  ports:
    - {name: rpc, port: 6123}
    - {name: blob, port: 6124}
    - {name: rest, port: 8081}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: hocabeam-taskmanager}
spec:
  replicas: 4
  selector: {matchLabels: {app: hocabeam, role: taskmanager}}
  template:
    metadata: {labels: {app: hocabeam, role: taskmanager}}
    spec:
      serviceAccountName: hocabeam
      containers:
        # The workers run in this container too, so that their pool ends when the task manager does.
        # They do the crawl itself, and need the cores and half of the memory.
        - name: taskmanager
          image: registry.example.com/hocabeam-taskmanager:latest
          envFrom: [{configMapRef: {name: hocabeam-flink}}]
          resources: {requests: {cpu: 2500m, memory: 8Gi}}
          volumeMounts:
            - {name: artifacts, mountPath: /artifacts, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - {name: artifacts, persistentVolumeClaim: {claimName: hocabeam-artifacts}}
        # Flink's spilled records, the worker binary, and the columns that each running task has fetched.
        - {name: scratch, emptyDir: {sizeLimit: 20Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: hocabeam-jobserver}
spec:
  selector: {matchLabels: {app: hocabeam, role: jobserver}}
  template:
    metadata: {labels: {app: hocabeam, role: jobserver}}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: jobserver
          image: apache/beam_flink1.20_job_server:2.76.0
          # The server calls itself localhost, and the launcher corrects that to the endpoint's host.
          args: [--flink-master=hocabeam-jobmanager:8081, --expansion-port=-1, --artifacts-dir=/artifacts]
          resources: {requests: {cpu: 500m, memory: 2Gi}}
          volumeMounts: [{name: artifacts, mountPath: /artifacts}]
      volumes: [{name: artifacts, persistentVolumeClaim: {claimName: hocabeam-artifacts}}]
---
apiVersion: v1
kind: Service
metadata: {name: hocabeam-jobserver}
spec:
  selector: {app: hocabeam, role: jobserver}
  ports:
    - {name: jobs, port: 8099}
    - {name: artifacts, port: 8098}
---
# Flink, the job server and the worker pools run whatever they are sent, without authentication.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: hocabeam}
spec:
  podSelector: {matchLabels: {app: hocabeam}}
  policyTypes: [Ingress]
  ingress: [{from: [{podSelector: {matchLabels: {app: hocabeam}}}]}]
