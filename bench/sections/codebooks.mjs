import { cpSync } from "node:fs";
import { join } from "node:path";
import { compareLoose } from "../comparison.mjs";
import { CORPORA, copyOf, corpus } from "../corpora.mjs";
import { atMost, percent, roundedUp, table, timing } from "../figures.mjs";
import { ARCHIVER, race, shell } from "../measure.mjs";
import { bytesIn, clearScratch, filesIn, inScratch, sizeOf } from "../workspace.mjs";

export const tools = [];
export const choices = ["batch", "estimate"];

/** Each gives one codebook, and a quarter of its files to each of four projects. */
const PROJECT_CORPORA = ["lodash", "eslint", "three", "cldr", "sotu"];
const PROJECTS_PER_CORPUS = 4;
const ROUNDS = 11;
const CODEBOOK = "HuffmanCodebook";

/** Copies one of `count` runs of a corpus's files, in the order of their names, into the scratch folder. */
function copySlice(name, slice, count, target) {
  const files = filesIn(corpus(name));
  const [start, end] = [slice, slice + 1].map((edge) => Math.floor((edge * files.length) / count));
  for (const file of files.slice(start, end))
    cpSync(join(corpus(name), file), inScratch(target, file), { preserveTimestamps: true });
}

/** Fills `plain` with the projects, and `projects` with their `.hcz` files. Neighbours never share a codebook. */
function makeProjects() {
  for (const name of PROJECT_CORPORA) {
    shell(`${ARCHIVER} -q -R -b '${corpus(name)}' -o ${name}.book`);
    for (let slice = 0; slice < PROJECTS_PER_CORPUS; slice++) {
      const project = `${slice}-${name}`;
      copySlice(name, slice, PROJECTS_PER_CORPUS, `plain/${project}`);
      shell(`mkdir -p projects && ${ARCHIVER} -q -R -c plain/${project} ${name}.book -o projects/${project}`);
      shell(`cp ${name}.book projects/${project}/${CODEBOOK}`);
    }
  }
}

function timeBatch() {
  clearScratch();
  makeProjects();
  shell(`${ARCHIVER} -q -R -b plain -o one.book && ${ARCHIVER} -q -R -c plain one.book -o alike`);
  const clear = (folder) => `find ${folder} -type f ! -name '*.hcz' ! -name ${CODEBOOK} -delete`;
  const { found, named } = race(ROUNDS, {
    found: { before: clear("projects"), command: `${ARCHIVER} -q -R -d projects` },
    named: { before: clear("alike"), command: `${ARCHIVER} -q -R -d alike one.book` },
  });
  shell(`rm projects/*/${CODEBOOK}`);
  for (const restored of ["projects", "alike"]) compareLoose(inScratch("plain"), restored);
  return {
    text: table([
      ["`-R -d` of twenty projects", "s", "CPU s", "MB"],
      ["five codebooks, found", ...timing(found)],
      ["one codebook, named", ...timing(named)],
    ]),
    target: atMost("`-d` of twenty projects with five codebooks, over one named", found.seconds / named.seconds, 1.3),
  };
}

/** Compresses the folder `project` in place with its codebook, and gives the bytes of the `.hcz` files and of that. */
function compressProject() {
  shell(`find project -name '*.hcz' -delete && ${ARCHIVER} -q -R -c project project/${CODEBOOK}`);
  return bytesIn(inScratch("project"), ".hcz") + sizeOf(`project/${CODEBOOK}`);
}

/** `--status` exits with 1 if some file has no current `.hcz`, which is an answer too. */
function estimatedSaving() {
  const { rebuildSaving } = JSON.parse(shell(`${ARCHIVER} -R --status project --json || test $? = 1`));
  if (typeof rebuildSaving !== "number") throw new Error("--status gave no estimate");
  return rebuildSaving;
}

/** A corpus's older codebook knows the first half of its files. Its foreign one is that of the next corpus. */
function compareSavings() {
  clearScratch();
  for (const name of CORPORA) {
    copySlice(name, 0, 2, `${name}.half`);
    shell(`${ARCHIVER} -q -R -b ${name}.half -o ${name}.older && rm -r ${name}.half`);
    shell(`${ARCHIVER} -q -R -b '${corpus(name)}' -o ${name}.book`);
  }
  const cases = CORPORA.flatMap((name, index) => {
    const other = CORPORA[(index + 1) % CORPORA.length];
    const compressWith = (codebook) => {
      copyOf(corpus(name), "project");
      shell(`cp ${codebook} project/${CODEBOOK}`);
      return compressProject();
    };
    const rebuiltBytes = compressWith(`${name}.book`);
    return Object.entries({ "its older one": `${name}.older`, [`${other}'s`]: `${other}.book` }).map(
      ([label, codebook]) => {
        const real = Math.max(0, 1 - rebuiltBytes / compressWith(codebook));
        return { name, label, real, estimated: estimatedSaving() };
      },
    );
  });
  const points = roundedUp(1);
  const errorOf = ({ real, estimated }) => 100 * Math.abs(estimated - real);
  return {
    text: table([
      ["Saving of a rebuild", "Codebook", "estimated", "real", "points apart"],
      ...cases.map((one) => [one.name, one.label, percent(one.estimated), percent(one.real), points(errorOf(one))]),
    ]),
    target: atMost(
      "Points between the estimated saving of a rebuild and the real one, worst of twelve",
      Math.max(...cases.map(errorOf)),
      5,
      points,
    ),
  };
}

export function run({ only }) {
  const results = Object.entries({ batch: timeBatch, estimate: compareSavings })
    .filter(([row]) => only.length === 0 || only.includes(row))
    .map(([, measureRow]) => measureRow());
  return { text: results.map(({ text }) => text).join("\n\n"), targets: results.map(({ target }) => target) };
}
