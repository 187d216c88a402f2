#!/bin/bash
# Runs a Flink task manager, whose command is the arguments, and its pool of workers. When either ends, so does the
# other: a pool that outlives its task manager keeps the ids of dead workers, and refuses later jobs.
set -u

pool=("${BEAM_BOOT:-/opt/apache/beam/boot}" --worker_pool)
# Work files in a mounted folder should belong to its owner.
if [ "$(id -u)" = 0 ]; then
  user=${HOCABEAM_USER:-$(id -u flink)}
  pool=(setpriv --reuid="$user" --regid="$user" --clear-groups "${pool[@]}")
fi

end() {
  jobs -p | xargs -r kill 2>/dev/null
  wait
}
trap end EXIT
trap 'exit 143' TERM INT

# Beam's boot loader writes into the folder that it starts in.
(cd /tmp && exec "${pool[@]}") &
"$@" &
wait -n
exit 1 # neither ends by itself unless something is wrong, and only a failure is sure to be restarted
