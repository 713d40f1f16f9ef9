#!/usr/bin/env bash
# Backs up project folders, each into an archive of its own that gains a snapshot whenever the project has changed,
# or restores the last snapshot of every one. With KEEP=30, only the last 30 snapshots of each stay.
# An archive has its folder's name, so the projects of one BACKUP need names that differ.
#
#   backup.sh save BACKUP PROJECT...
#   backup.sh restore BACKUP DESTINATION
set -euo pipefail

usage() {
  echo "usage: backup.sh save BACKUP PROJECT... | backup.sh restore BACKUP DESTINATION" >&2
  exit 1
}
[ $# -ge 3 ] || usage

case $1 in
  save)
    backup=$2
    shift 2
    mkdir -p -- "$backup"
    status=0
    names=/
    # One project that fails does not stop the others.
    for project in "$@"; do
      name=$(cd -- "$project" && basename "$PWD") || { status=1 && continue; }
      if [[ $names == */"$name"/* ]]; then
        echo "backup.sh: $project is not saved, as another project is named $name; give it another BACKUP" >&2
        status=1
        continue
      fi
      names+=$name/
      archiver --pack --update ${KEEP:+--keep "$KEEP"} --exclude node_modules -o "$backup/$name.hcza" -- "$project" &&
        archiver -t -- "$backup/$name.hcza" || status=1
    done
    exit $status
    ;;
  restore)
    archiver -R -d --archives -o "$3" -- "$2"
    ;;
  *)
    usage
    ;;
esac
