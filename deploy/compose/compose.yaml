# A Flink cluster on one machine. Put sales.csv into a folder named data beside this file, then:
#   export HOCABEAM_USER=$(id -u)
#   docker compose up --detach
#   docker compose run --rm crawl
# The job server runs whatever a job names, without authentication, so its ports are not published.
name: hocabeam

x-flink: &flink
  # docs/deploy.md says what goes wrong without each of the last six.
  FLINK_PROPERTIES: |
    jobmanager.rpc.address: jobmanager
    taskmanager.numberOfTaskSlots: 2
    taskmanager.memory.process.size: 4g
    taskmanager.memory.task.off-heap.size: 512m
    taskmanager.runtime.large-record-handler: true
    taskmanager.network.sort-shuffle.min-buffers: 64
    restart-strategy.type: fixed-delay
    restart-strategy.fixed-delay.attempts: 3
    restart-strategy.fixed-delay.delay: 20 s

services:
  jobmanager:
    image: flink:1.20-java17
    command: [jobmanager]
    environment: *flink
    restart: on-failure
    ports: ["127.0.0.1:8081:8081"]

  # The workers run in this container too, so that their pool ends when the task manager does.
  taskmanager:
    build: {context: ../.., dockerfile: deploy/Dockerfile, target: taskmanager}
    depends_on: [jobmanager]
    environment:
      <<: *flink
      # The owner of ./data, so that each side can remove the other's work files.
      HOCABEAM_USER: ${HOCABEAM_USER:-1000}
    restart: on-failure
    # The job server leaves what a worker starts from in /artifacts.
    volumes: ["artifacts:/artifacts:ro", "./data:/data"]

  jobserver:
    image: apache/beam_flink1.20_job_server:2.76.0
    command: [--flink-master=jobmanager:8081, --expansion-port=-1, --artifacts-dir=/artifacts]
    depends_on: [jobmanager]
    volumes: ["artifacts:/artifacts"]

  crawl:
    profiles: [crawl]
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    depends_on: [jobserver, taskmanager]
    user: ${HOCABEAM_USER:-1000}
    volumes: ["./data:/data"]
    command:
      - explain
      - /data/sales.csv
      - --metric=sum(revenue)
      - --test=day >= '2026-02-01'
      - --output=/data/explained
      - --work-dir=/data/work
      - --shared-paths
      - --runner=flink
      - --runner-endpoint=jobserver:8099
      - --flink-rest=jobmanager:8081
      - --parallelism=2
      - --worker-environment=external=localhost:50000
      - --worker-binary=/usr/local/bin/hocabeam
      - --worker-starter=/usr/local/bin/hocabeam

volumes:
  artifacts:
