import { CORPORA, copyOf, corpus } from "../corpora.mjs";
import { atMost, fixed, table, whole } from "../figures.mjs";
import { ARCHIVER, geometricMean, race, shell } from "../measure.mjs";
import { filesIn, sizeOf } from "../workspace.mjs";
import { peersOf } from "./sizes.mjs";

export const tools = ["zstd", "gzip", "xz", "zip"];

const RARE_WORD = "marmalade";

function metadataOf(folder) {
  return shell(`cd '${folder}' && find . -printf '%p %y %m %.17T@ %l\\n' | sort`);
}

function packedSize(folder, flags) {
  shell(
    `rm -rf all.hcza restored; ${ARCHIVER} -q --pack '${folder}' -o all.hcza ${flags} && ${ARCHIVER} -q -d all.hcza -o restored && diff -r '${folder}' restored`,
  );
  if (metadataOf(folder) !== metadataOf("restored")) throw new Error(`the metadata of ${folder} did not come back`);
  return sizeOf("all.hcza");
}

function timeAccess() {
  const folder = corpus("mail");
  const last = filesIn(folder).at(-1);
  copyOf(folder, "theirs");
  shell(`${ARCHIVER} -q --pack theirs -o mail.hcza && tar c --sort=name -C theirs . | xz -6 > mail.tar.xz`);
  shell("zstd -q --train -r theirs -o dictionary && zstd -q -9 --rm -D dictionary -r theirs");
  const timings = race(11, {
    "print the last member": { command: `${ARCHIVER} -q -d mail.hcza --include '${last}' --stdout > member.ours` },
    "tar -xJOf": { command: `tar -xJOf mail.tar.xz './${last}' > member.theirs` },
    "--grep": { command: `${ARCHIVER} --grep ${RARE_WORD} mail.hcza > lines.ours` },
    "zstd -dc | grep": { command: `zstd -q -dc -D dictionary -r theirs | grep -aF ${RARE_WORD} > lines.theirs` },
  });
  shell('cmp member.ours member.theirs && [ "$(wc -l < lines.ours)" = "$(wc -l < lines.theirs)" ]');
  return timings;
}

export function run() {
  const sizes = CORPORA.map((name) => {
    const folder = corpus(name);
    const zip = Number(shell(`cd '${folder}' && zip -q -r - . | wc -c`));
    return {
      name,
      usual: packedSize(folder, ""),
      best: packedSize(folder, "--best"),
      xz: peersOf(name).tarXzBytes,
      zip,
    };
  });
  const timings = timeAccess();
  const [member, tar, search, zstd] = Object.values(timings).map(({ seconds }) => seconds);
  const sizeRows = sizes.map(({ name, usual, best, xz, zip }) => [name, ...[usual, best, xz, zip].map(whole)]);
  const timeRows = Object.entries(timings).map(([name, { seconds }]) => [name, fixed(seconds, 3)]);
  return {
    text: `${table([["Corpus", "`--pack`", "`--pack --best`", "`tar | xz -6`", "zip"], ...sizeRows])}\n\n${table([["On mail", "s"], ...timeRows])}`,
    targets: [
      atMost(
        "`--pack --best` size over `tar | xz -6`, geometric mean",
        geometricMean(sizes.map(({ best, xz }) => best / xz)),
        1.03,
      ),
      atMost("Printing the last member of mail, over `tar -xJOf`", member / tar, 0.5),
      atMost("Searching the mail archive, over `zstd -dc | grep`", search / zstd, 1),
    ],
  };
}
