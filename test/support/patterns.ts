// Seeded text and patterns, of the forms that ripgrep and archiver both know.

const WORDS = [
  "sensor",
  "Sensor",
  "SENSORS",
  "readSensor",
  "wind_speed",
  "über",
  "Über",
  "darüber",
  "हिन्दी",
  "温度計を読む",
].concat(["\u212aelvins", "kelvins", "claſses", "classes", "a", "ab", "x86_64", "007", "٣", "😀", "e\u0301"]);
const GAPS = [" ", " ", " ", "", "\t", "-", ".", "(", "_", "]", "\u00a0"];
const CLASSES = [
  ".",
  "\\w",
  "\\W",
  "\\d",
  "\\D",
  "\\s",
  "\\S",
  "[a-z]",
  "[^a-z ]",
  "[[:digit:]]",
  "[[:upper:]_]",
].concat([
  "[^[:alpha:]]",
  "[[:^space:]]",
  "[\\W\\d]",
  "[^\\W_]",
  "[]a]",
  "[^]a]",
  "\\p{Lu}",
  "\\p{Han}",
  "\\-",
  "\\x{fc}",
]);
const QUANTIFIERS = ["*", "+", "?", "{2}", "{1,3}", "{2,}", "*?"];

export function patternMaker(random) {
  const pick = (list) => list[random(list.length)];
  const some = (most, make) => Array.from({ length: 1 + random(most) }, make);
  const line = () => (random(8) ? some(5, () => pick(WORDS) + (random(5) ? pick(GAPS) : "")).join("") : "");
  const piece = () => {
    const characters = [...(pick(WORDS) + (random(4) ? "" : pick(GAPS) + pick(WORDS)))];
    return (random(2) ? characters : characters.slice(random(characters.length)).slice(0, 1 + random(8))).join("");
  };
  const atom = (depth) => {
    const kind = random(depth > 1 ? 5 : 6);
    if (kind < 3) return piece().replace(/[.(\]]/g, "\\$&");
    return kind < 5 ? pick(CLASSES) : `(${some(3, () => sequence(depth + 1)).join("|")})`;
  };
  const sequence = (depth) => some(depth ? 2 : 3, () => atom(depth) + (random(3) ? "" : pick(QUANTIFIERS))).join("");
  const expression = () => pick(["", "", "", "^", "\\b", "\\B"]) + sequence(0) + pick(["", "", "", "$", "\\b"]);
  return { pick, some, line, piece, expression };
}
