import { corpus } from "../corpora.mjs";
import { atMost, fixed, table } from "../figures.mjs";
import { ARCHIVER, race, shell } from "../measure.mjs";
import { packedFolder } from "../packed.mjs";
import { filesIn } from "../workspace.mjs";

export const tools = ["xz"];

export function run() {
  const folder = corpus("mail");
  const last = filesIn(folder).at(-1);
  shell(`tar c --sort=name -C '${folder}' . | xz -6 > mail.tar.xz`);
  const timings = race(11, {
    "print the last member": {
      command: `${ARCHIVER} -q -d '${packedFolder("mail")}' --include '${last}' --stdout > member.ours`,
    },
    "tar -xJOf": { command: `tar -xJOf mail.tar.xz './${last}' > member.theirs` },
  });
  shell("cmp member.ours member.theirs");
  const [member, tar] = Object.values(timings).map(({ seconds }) => seconds);
  return {
    text: table([["On mail", "s"], ...Object.entries(timings).map(([name, { seconds }]) => [name, fixed(seconds, 3)])]),
    targets: [atMost("Printing the last member of mail, over `tar -xJOf`", member / tar, 0.5)],
  };
}
