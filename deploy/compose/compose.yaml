# A Flink cluster on one machine. Put sales.csv into a folder named data beside this file, then:
#   export HOCABEAM_USER=$(id -u)
#   docker compose up --detach
#   docker compose run --rm crawl
# The job server runs whatever a job names, without authentication, so its ports are not published.
name: hocabeam

x-flink: &flink
  image: flink:1.20-java17
  environment:
    # The last two are for a crawl's many shuffles, which share the sort memory and the network buffers.
    FLINK_PROPERTIES: |
      jobmanager.rpc.address: jobmanager
      taskmanager.numberOfTaskSlots: 2
      taskmanager.memory.process.size: 4g
      taskmanager.runtime.large-record-handler: true
      taskmanager.network.sort-shuffle.min-buffers: 64

services:
  jobmanager:
    <<: *flink
    command: [jobmanager]
    ports: ["127.0.0.1:8081:8081"]

  taskmanager:
    <<: *flink
    command: [taskmanager]
    depends_on: [jobmanager]
    # The job server leaves the worker binary here.
    volumes: ["artifacts:/artifacts:ro"]

  # Flink and its workers find each other on localhost.
  workers:
    build: {context: ../.., dockerfile: deploy/Dockerfile, target: workers}
    command: [--worker_pool]
    network_mode: service:taskmanager
    # The owner of ./data, so that each side can remove the other's work files.
    user: ${HOCABEAM_USER:-1000}
    working_dir: /tmp
    volumes: ["./data:/data"]

  jobserver:
    image: apache/beam_flink1.20_job_server:2.76.0
    command: [--flink-master=jobmanager:8081, --expansion-port=-1, --artifacts-dir=/artifacts]
    depends_on: [jobmanager]
    volumes: ["artifacts:/artifacts"]

  crawl:
    profiles: [crawl]
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    depends_on: [jobserver, workers]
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

volumes:
  artifacts:
