// The commands of restic and borg. Each works on `folder` and a store beside it.

const ENVIRONMENT =
  "RESTIC_PASSWORD=benchmark BORG_BASE_DIR=$PWD/borg BORG_RELOCATED_REPO_ACCESS_IS_OK=yes BORG_UNKNOWN_UNENCRYPTED_REPO_ACCESS_IS_OK=yes";
const restic = (store) => `env ${ENVIRONMENT} restic -q --no-cache -r ${store}`;
const borg = `env ${ENVIRONMENT} borg`;

/** `save` has the strongest compression unless it is given other flags. `list` prints the ids, oldest first. */
export const RESTIC = {
  name: "restic",
  start: (store) => `${restic(store)} init`,
  save: (store, flags = "--compression max") => `${restic(store)} backup ${flags} folder`,
  print: (store, path) => `${restic(store)} dump latest /folder/${path}`,
  list: (store) => `${restic(store)} snapshots --json | grep -o '"id":"[0-9a-f]*' | cut -c7-`,
  restore: (store, id, output) => `${restic(store)} restore ${id} --target ${output}`,
  drop: (store, id) => `${restic(store)} forget ${id} --prune --max-unused 0`,
  repair: (store) => `${restic(store)} rebuild-index`,
};

export const BORG = {
  name: "borg",
  start: (store) => `${borg} init -e none ${store}`,
  save: (store, flags = "-C zstd,22") => `${borg} create ${flags} ${store}::$(date +%s%N) folder`,
  print: (store, path, id) => `${borg} extract --stdout ${store}::${id} folder/${path}`,
  list: (store) => `${borg} list --short ${store}`,
  restore: (store, id, output) =>
    `mkdir ${output} && ${borg.replace("env", `env -C ${output}`)} extract $PWD/${store}::${id}`,
  drop: (store, id) => `${borg} delete ${store}::${id} && ${borg} compact --threshold 0 ${store}`,
  repair: (store) => `BORG_CHECK_I_KNOW_WHAT_I_AM_DOING=YES ${borg} check --repair ${store}`,
};

export const PEERS = [RESTIC, BORG];
