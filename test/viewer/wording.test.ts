import { expect, test } from "vitest";
import { reworded, withoutName } from "../../src/viewer/shared/wording";

test.for([
  ["https://example.org/private/x.hcza/a: is damaged", "x.hcza/a: is damaged"],
  ["search for plain text without --regex", "search for plain text with Regex unticked"],
  ["list them with --snapshots", "list them with --snapshots. Options are those of the `archiver` command."],
  ["a --b: is damaged", "a --b: is damaged"],
])("a message is worded for the page: %s", ([message, expected]) => {
  expect(reworded(message, "https://example.org/private/x.hcza?token=1")).toBe(expected);
});

test("a name is not said twice", () => {
  expect(withoutName("x.hcza: is empty", "x.hcza")).toBe("it is empty");
});
