#!/bin/bash
# Schedules a daily crawl of a BigQuery table on Dataflow. Run it once, as an owner of the project.
# It needs gcloud, bq and envsubst, and a default subnetwork with Private Google Access.
set -euo pipefail
: "${PROJECT:?the project that runs and pays}" "${REGION:?such as europe-west1}"
: "${BUCKET:?the name of a new bucket}" "${IMAGE:?the image of deploy/Dockerfile, in Artifact Registry}"
: "${TABLE:?the input, as project.dataset.table}" "${JOB:?a job file like deploy/daily.yaml}"
export PROJECT REGION BUCKET IMAGE TABLE CLOUDSDK_CORE_PROJECT=$PROJECT
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

account() { echo "hocabeam-$1@$PROJECT.iam.gserviceaccount.com"; }
member() { echo "--member=serviceAccount:$(account "$1")"; }

gcloud services enable {bigquery,cloudscheduler,compute,dataflow,iam,run}.googleapis.com
for name in launcher worker scheduler; do
  gcloud iam service-accounts create "hocabeam-$name"
done
# The last line is from roles/dataflow.admin, which Dataflow's access-control page calls the least
# role that creates jobs. That role's rights on objects are granted below, for the one bucket.
permissions=(
  bigquery.jobs.create bigquery.jobs.list
  dataflow.jobs.create dataflow.jobs.get dataflow.jobs.cancel dataflow.messages.list dataflow.metrics.get
  compute.machineTypes.get resourcemanager.projects.get storage.buckets.get
)
gcloud iam roles create hocabeamLauncher --project="$PROJECT" --title="hocabeam launcher" \
  --permissions="$(IFS=,; echo "${permissions[*]}")"

# The rule removes the work files of a run that was killed.
echo '{"rule": [{"action": {"type": "Delete"}, "condition": {"age": 3, "matchesPrefix": ["work/"]}}]}' >"$scratch/lifecycle.json"
gcloud storage buckets create "gs://$BUCKET" --location="$REGION" --uniform-bucket-level-access \
  --public-access-prevention --soft-delete-duration=0 --lifecycle-file="$scratch/lifecycle.json"
gcloud storage cp "$JOB" "gs://$BUCKET/job/daily.yaml"

# The launcher reads one table, starts jobs as the worker, and uses the bucket.
gcloud projects add-iam-policy-binding "$PROJECT" "$(member launcher)" --role="projects/$PROJECT/roles/hocabeamLauncher" --condition=None
bq add-iam-policy-binding "$(member launcher)" --role=roles/bigquery.dataViewer "${TABLE/./:}"
gcloud iam service-accounts add-iam-policy-binding "$(account worker)" "$(member launcher)" --role=roles/iam.serviceAccountUser
gcloud storage buckets add-iam-policy-binding "gs://$BUCKET" "$(member launcher)" --role=roles/storage.objectUser
# Workers use the bucket, and never BigQuery.
gcloud projects add-iam-policy-binding "$PROJECT" "$(member worker)" --role=roles/dataflow.worker --condition=None
gcloud storage buckets add-iam-policy-binding "gs://$BUCKET" "$(member worker)" --role=roles/storage.objectUser

envsubst <"$(dirname "$0")/job.yaml" >"$scratch/job.yaml"
gcloud run jobs replace "$scratch/job.yaml" --region="$REGION"
# The scheduler starts this one job.
gcloud run jobs add-iam-policy-binding hocabeam-daily --region="$REGION" "$(member scheduler)" --role=roles/run.invoker
gcloud scheduler jobs create http hocabeam-daily --location="$REGION" --schedule='30 5 * * *' --time-zone=Etc/UTC \
  --uri="https://run.googleapis.com/v2/projects/$PROJECT/locations/$REGION/jobs/hocabeam-daily:run" \
  --http-method=POST --oauth-service-account-email="$(account scheduler)"
