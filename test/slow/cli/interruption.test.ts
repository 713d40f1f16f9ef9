import { expect, test } from "vitest";
import { builtFolder, checkRandomKills } from "../../support/kills";

test("killing -c --rm and -d --rm at 100 random moments loses nothing", () => checkRandomKills(100));

test("two runs at once damage nothing", async () => {
  const { start, ok } = builtFolder();
  const together = (...calls) => Promise.all(calls.map((call) => start(...call.split(" ")).ended));
  expect(await together("-Rc dir", "-Rc dir")).toMatchObject([{ status: 0 }, { status: 0 }]);
  for (const calls of [
    ["-Rc dir --rm", "-Rd dir --rm"],
    ["-Rc dir --rm", "-Rc dir --rm"],
    ["-Rd dir --rm", "-Rd dir --rm"],
  ]) {
    await together(...calls);
    ok("archiver -Rd dir && diff -r -x '*.hcz' dir copy && archiver -Rc dir");
  }
});
