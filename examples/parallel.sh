#!/bin/bash
# All parts of a solve on this machine's cores, through GNU parallel, and then their merge:
#
#     examples/parallel.sh 16 parts model.pqm -D n=40
set -eu
count=$1 folder=$2
shift 2
mkdir -p "$folder"
seq "$count" | parallel --quote pqmc solve "$@" --part "{}/$count" --threads 1 --checkpoint "$folder/{}.checkpoint" -o "$folder/{}.json" >/dev/null
pqmc merge "$folder"/*.json
