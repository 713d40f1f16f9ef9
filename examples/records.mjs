// Keeps JSON records compressed one by one, as in a database or a cache.
import { Codebook, compress, decompress } from "hcz-archiver";

function makeRecord(number) {
  return {
    order: 70_000 + number,
    status: ["placed", "paid", "shipped", "delivered"][number % 4],
    warehouse: { region: ["north", "south", "west"][number % 3], shelf: (number * 37) % 500 },
    items: [{ product: ["lamp", "chair", "tent", "cable", "kettle"][number % 5], quantity: 1 + (number % 7) }],
    note: number % 11 === 0 ? "Leave the parcel with a neighbour if nobody is at home." : null,
  };
}

// Once: learn from records that you already have, and store the codebook with the data.
const samples = Array.from({ length: 1000 }, (_, number) => JSON.stringify(makeRecord(number)));
const savedCodebook = Codebook.build(samples).toBytes();

// At each start: load it, and keep it for as long as the program runs.
const codebook = Codebook.load(savedCodebook);
const store = new Map();

function put(key, record) {
  store.set(key, compress(JSON.stringify(record), { codebook }));
}

function get(key) {
  return JSON.parse(new TextDecoder().decode(decompress(store.get(key), { codebook, maxOutputBytes: 65_536 })));
}

const record = makeRecord(5000);
put("order:75000", record);
console.log(get("order:75000"));
console.log(`${JSON.stringify(record).length} bytes as JSON, ${store.get("order:75000").length} compressed`);
