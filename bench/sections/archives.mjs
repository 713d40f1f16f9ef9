import { contentsOf, copyOf, corpus } from "../corpora.mjs";
import { atMost, fixed, table } from "../figures.mjs";
import { ARCHIVER, median, race, shell } from "../measure.mjs";
import { filesIn } from "../workspace.mjs";

export const tools = ["zstd", "xz"];

const RARE_WORD = "marmalade";

const OTHER_WORD_COUNT = 9;

/** An even sample of the English words of seven letters or more that only one mail has. */
function otherRareWords() {
  const wordsOf = (text) => new Set(text.toString("latin1").match(/\b[a-z]{7,}\b/g));
  const english = wordsOf(Buffer.concat(contentsOf(corpus("sotu"))));
  const mails = contentsOf(corpus("mail"));
  const uses = new Map();
  for (const mail of mails) for (const word of wordsOf(mail)) uses.set(word, (uses.get(word) ?? 0) + 1);
  const rare = [...english].filter((word) => uses.get(word) === 1).sort();
  return Array.from(
    { length: OTHER_WORD_COUNT },
    (_, rank) => rare[Math.floor(((rank + 0.5) * rare.length) / OTHER_WORD_COUNT)],
  );
}

function timeAccess() {
  const folder = corpus("mail");
  const last = filesIn(folder).at(-1);
  copyOf(folder, "theirs");
  shell(`${ARCHIVER} -q --pack theirs -o mail.hcza && tar c --sort=name -C theirs . | xz -6 > mail.tar.xz`);
  shell("zstd -q --train -r theirs -o dictionary && zstd -q -9 --rm -D dictionary -r theirs");
  const search = (word, flags = "") => ({
    command: `${ARCHIVER} --grep ${word} ${flags} mail.hcza > lines.${word}${flags}`,
  });
  const others = otherRareWords();
  const timings = race(11, {
    "print the last member": { command: `${ARCHIVER} -q -d mail.hcza --include '${last}' --stdout > member.ours` },
    "tar -xJOf": { command: `tar -xJOf mail.tar.xz './${last}' > member.theirs` },
    [`--grep ${RARE_WORD}`]: search(RARE_WORD),
    "zstd -dc | grep": { command: `zstd -q -dc -D dictionary -r theirs | grep -aF ${RARE_WORD} > lines.theirs` },
    [`--grep ${RARE_WORD} -i, which decodes everything`]: search(RARE_WORD, "-i"),
    ...Object.fromEntries(others.map((word) => [word, search(word)])),
  });
  shell("cmp member.ours member.theirs");
  for (const word of [RARE_WORD, ...others])
    shell(`export LC_ALL=C; diff <(cd '${folder}' && grep -rnaF ${word} * | sort) <(sort lines.${word})`);
  const seconds = Object.entries(timings).map(([name, timing]) => [name, timing.seconds]);
  const otherSeconds = seconds.splice(-others.length).map(([, time]) => time);
  return [...seconds, [`--grep, median of ${others.length} other rare words`, median(otherSeconds)]];
}

export function run() {
  const timings = timeAccess();
  const [member, tar, search, zstd, , otherSearches] = timings.map(([, seconds]) => seconds);
  const timeRows = timings.map(([name, seconds]) => [name, fixed(seconds, 3)]);
  return {
    text: table([["On mail", "s"], ...timeRows]),
    targets: [
      atMost("Printing the last member of mail, over `tar -xJOf`", member / tar, 0.5),
      atMost("Searching the mail archive, over `zstd -dc | grep`", search / zstd, 1),
      atMost("The same, median of other rare words", otherSearches / zstd, 1),
    ],
  };
}
