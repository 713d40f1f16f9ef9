import { expect, test } from "vitest";
import { accessLog, PROJECT_FILES } from "../support/data";
import { sandbox, under } from "../support/sandbox";

const GIT = "git -c user.name=test -c user.email=test@example.com -c init.defaultBranch=main";

test("git checkouts go through build, compress, edit, rebuild, recode, a move and one batch restore", () => {
  const { ok, sh, write } = sandbox({
    ...under("projects/station", PROJECT_FILES),
    "projects/server/access.log": accessLog(300, 1),
    "projects/server/.gitignore": ".env\nHuffmanCodebook*\n",
    "projects/server/.env": "SECRET=1\n",
  });
  const inEach = (line) => ok(`for name in station server; do (cd projects/$name; ${line}); done`);
  inEach(`${GIT} init -q; ${GIT} add -A; ${GIT} commit -qm first; archiver -Rb .; archiver -Rc . --gitignore`);
  inEach(`${GIT} gc -q; ${GIT} clone -q . ../../clone-$name`);

  write("projects/station/NOTES.md", "The quokka has chewed through the anemometer's cable.\n");
  write("projects/server/access.log", accessLog(600, 2));
  expect(sh("archiver -R --status projects --gitignore").stdout).toMatch(
    /NOTES.md\nstale +projects\/server\/access.log.hcz/,
  );
  inEach(`${GIT} add -A -- ':!*.hcz' ':!Huffman*'; ${GIT} commit -qm second`);
  ok("cp -a projects expected; find expected -name '*.hcz' -delete -o -name 'HuffmanCodebook*' -delete");
  // The second run has only the compressed .gitignore to go by.
  inEach("archiver -Rc . --gitignore --update --rm; archiver -Rc . --gitignore --update --rm");
  ok("test -f projects/server/.env");

  const { stderr } = inEach("archiver -Rb . --gitignore; archiver -R --recode .");
  expect(stderr.match(/no longer need codebook \w{8}, HuffmanCodebook\.\w{8};/g)).toHaveLength(2);
  ok("rm projects/*/HuffmanCodebook.????????; mkdir -p far/away; mv projects far/away/moved");
  ok("mv far/away/moved/server/HuffmanCodebook far/away/renamed; archiver -R --status far/away/moved --gitignore");

  ok("mkdir elsewhere; cd elsewhere; archiver -Rd ../far/away/moved --rm");
  ok("diff -r -x 'HuffmanCodebook*' expected far/away/moved");
  for (const name of ["station", "server"])
    expect(ok(`cd far/away/moved/${name}; git fsck --strict; git status -s -uno`)).toMatchObject({
      stdout: "",
      stderr: "",
    });
});
