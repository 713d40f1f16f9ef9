import { expect, test } from "vitest";
import { prose } from "../support/data";
import { checkRandomKills } from "../support/kills";
import { sandbox, waitUntil } from "../support/sandbox";

test.each(["SIGINT", "SIGTERM"])("%s removes the temporary files and leaves the sources", async (signal) => {
  const { start, temporaries, ok } = sandbox({ "dir/big": Buffer.alloc(200e6, prose(1e6)) });
  const { child, ended } = start("-Rc", "dir", "--method", "lzw", "--rm");
  await waitUntil(() => temporaries().length > 0);
  child.kill(signal);
  expect((await ended).signal).toBe(signal);
  expect(ok("ls -A dir; wc -c < dir/big").stdout).toBe("big\n200000000\n");
});

test("a signal also ends the wait for a silent pipe", async () => {
  const { start, temporaries, ok } = sandbox();
  ok("mkfifo pipe");
  const { child, ended } = start("-c", "pipe", "--method", "lzw");
  await waitUntil(() => temporaries().length > 0);
  child.kill("SIGINT");
  expect([(await ended).signal, temporaries()]).toEqual(["SIGINT", []]);
});

test("a write that really fails leaves no partial output", () => {
  const { fails, ok } = sandbox({ big: prose(1e6) });
  fails("trap '' XFSZ; ulimit -f 50; archiver -c big --method lzw --rm", /big.hcz: the file is too large/);
  expect(ok("ls -A").stdout).toBe("big\n");
});

test("a run clears what a killed run left, but not what a live one is writing", async () => {
  const { start, temporaries, ok } = sandbox({ "dir/a": "text" });
  ok("mkfifo dir/pipe");
  const { child, ended } = start("-c", "dir/pipe", "--method", "lzw");
  await waitUntil(() => temporaries().length > 0);
  ok("archiver -Rc dir --method lzw");
  expect(temporaries()).toHaveLength(1);
  child.kill("SIGKILL");
  await ended;
  ok("archiver -c dir/a --method lzw");
  expect(temporaries()).toEqual([]);
});

test("killing -c --rm and -d --rm at a few random moments loses nothing", () => checkRandomKills(2));
