#!/bin/bash
# All parts of a solve on this machine's cores, through GNU parallel, and then their merge:
#
#     examples/parallel.sh 16 parts model.pqm -D n=40
set -eu
export count=$1 folder=$2
shift 2
# The arguments travel in the environment, since parallel would replace a {3} in its command.
arguments=$(printf '%q ' "$@")
export arguments
part='part=$0; eval "set -- $arguments"
exec pqmc solve "$@" --part "$part/$count" --threads 1 --checkpoint "$folder/$part.checkpoint" -o "$folder/$part.json"'
mkdir -p "$folder"
seq "$count" | parallel --quote bash -c "$part" {} >/dev/null
pqmc merge "$folder"/*.json
