#!/usr/bin/env bash
# Backs up project folders with one codebook for them all, or restores every one of them.
#
#   backup.sh save BACKUP PROJECT...
#   backup.sh restore BACKUP DESTINATION
set -euo pipefail

case "${1:-}" in
  save)
    backup=$2
    shift 2
    mkdir -p "$backup"
    # An earlier codebook is kept beside the new one, so older files in the backup stay readable.
    archiver -R -b -o "$backup/codebook" --exclude node_modules -- "$@"
    for project in "$@"; do
      # -f replaces the copies of files that have changed since the last backup.
      archiver -R -c -f -o "$backup/projects/$(basename "$project")" --exclude node_modules -- "$project" "$backup/codebook"
    done
    archiver -R -t -- "$backup/projects" "$backup/codebook"
    ;;
  restore)
    archiver -R -d -o "$3" -- "$2/projects" "$2/codebook"
    ;;
  *)
    echo "usage: backup.sh save BACKUP PROJECT... | backup.sh restore BACKUP DESTINATION" >&2
    exit 1
    ;;
esac
