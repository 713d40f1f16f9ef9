import { test } from "vitest";
import { checkRandomKills } from "../../support/kills";

test("killing -c --rm and -d --rm at 100 random moments loses nothing", () => checkRandomKills(100));
