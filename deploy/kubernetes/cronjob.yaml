# Crawls each new day on the cluster of flink.yaml. Set the image and the bucket, then:
#   kubectl create configmap hocabeam-job --from-file=../daily.yaml
#   kubectl apply -f cronjob.yaml
# Without the last seven arguments the crawl runs in this pod, and needs only the service account.
apiVersion: batch/v1
kind: CronJob
metadata: {name: hocabeam-daily}
spec:
  schedule: "30 5 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 14400
      # Status 2 is wrong usage or input, which another try would not cure.
      podFailurePolicy:
        rules: [{action: FailJob, onExitCodes: {operator: In, values: [2]}}]
      template:
        metadata: {labels: {app: hocabeam, role: launcher}}
        spec:
          serviceAccountName: hocabeam
          restartPolicy: Never
          containers:
            - name: hocabeam
              image: registry.example.com/hocabeam:latest
              args:
                - monitor
                - /job/daily.yaml
                - --param=source=gs://example-crawls/sales/*.parquet
                - --param=state=gs://example-crawls/state
                - --work-dir=gs://example-crawls/work
                - --runner=flink
                - --runner-endpoint=hocabeam-jobserver:8099
                - --flink-rest=hocabeam-jobmanager:8081
                - --parallelism=8
                - --worker-environment=external=localhost:50000
                - --worker-binary=/usr/local/bin/hocabeam
                - --worker-starter=/usr/local/bin/hocabeam
              resources: {requests: {cpu: "2", memory: 8Gi}}
              securityContext:
                runAsNonRoot: true
                runAsUser: 65532
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: job, mountPath: /job, readOnly: true}
                - {name: scratch, mountPath: /tmp}
          volumes:
            - {name: job, configMap: {name: hocabeam-job}}
            - {name: scratch, emptyDir: {}}
