#!/usr/bin/env bash
# Splits a large tree over processes with GNU parallel.
#
#   parallel.sh TREE CODEBOOK [FILES_PER_JOB]
#
# Jobs share nothing but the codebook. To use several machines that see the same files, add
# `--sshlogin one,two --workdir .` to the call of parallel.
set -euo pipefail

tree=$1
codebook=$2

archiver -R -b -o "$codebook" -- "$tree"
find "$tree" -type f ! -iname '*.hcz' -print0 |
  parallel --pipe --recend '\0' -N "${3:-1000}" --quote archiver -c --threads 1 --files-from - -- "$codebook"
