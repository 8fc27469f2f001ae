#!/bin/bash
# One part of a solve for each task of a job array:
#
#     sbatch --array=1-64 examples/slurm.sh 64 parts model.pqm -D n=50
#     pqmc merge parts/*.json
#
# Submit it again with the list that `merge` gives, and those parts go on from their checkpoints.
#SBATCH --cpus-per-task=1
#SBATCH --signal=B:TERM@60
set -eu
count=$1 folder=$2
shift 2
mkdir -p "$folder"
exec pqmc solve "$@" --part "$SLURM_ARRAY_TASK_ID/$count" --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --checkpoint "$folder/$SLURM_ARRAY_TASK_ID.checkpoint" -o "$folder/$SLURM_ARRAY_TASK_ID.json"
