# The Cloud Run job that launches the daily crawl and waits for it. schedule.sh fills in the variables.
apiVersion: run.googleapis.com/v1
kind: Job
metadata: {name: hocabeam-daily}
spec:
  template:
    spec:
      taskCount: 1
      template:
        spec:
          serviceAccountName: hocabeam-launcher@${PROJECT}.iam.gserviceaccount.com
          timeoutSeconds: 14400
          maxRetries: 1
          containers:
            - image: ${IMAGE}
              args:
                - monitor
                - /job/daily.yaml
                - --param=source=bq://${TABLE}
                - --param=state=gs://${BUCKET}/state
                - --work-dir=gs://${BUCKET}/work
                - --bigquery=max-bytes=500GiB
                - --runner=dataflow
                - --dataflow=project=${PROJECT}
                - --dataflow=region=${REGION}
                - --dataflow=service-account=hocabeam-worker@${PROJECT}.iam.gserviceaccount.com
                - --dataflow=workers=5
                - --dataflow=max-workers=20
                - --dataflow=private-ips=true
              resources: {limits: {cpu: "2", memory: 8Gi}}
              volumeMounts: [{name: job, mountPath: /job}]
          volumes:
            - name: job
              csi:
                driver: gcsfuse.run.googleapis.com
                readOnly: true
                volumeAttributes:
                  bucketName: ${BUCKET}
                  mountOptions: only-dir=job
