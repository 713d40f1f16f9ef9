import { expect, test } from "vitest";
import { sandbox } from "../../support/sandbox";

test("a file of over 4 GiB comes back", () => {
  const { ok } = sandbox();
  ok(
    "truncate -s 4G huge; echo end >> huge; archiver -c huge --method huffman && archiver -d huge.hcz --stdout | cmp - huge",
  );
  expect(ok("archiver -l huge.hcz").stdout).toContain("4,294,967,300");
});
