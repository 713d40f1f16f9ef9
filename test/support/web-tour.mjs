// Uses all of the web entry, in whatever runtime loads this. It reports what it saw, as JSON, for the test to judge.

async function sha256(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

const drain = async (stream) => new Uint8Array(await new Response(stream).arrayBuffer());
const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** `plan` names files on the server at `origin`. */
export async function tour(library, origin, plan) {
  const { Codebook, compress, decompress, createCompressStream, createDecompressStream, openArchiveAsync } = library;
  const get = (path) => fetch(`${origin}/${path}`);
  const bytesOf = async (path) => new Uint8Array(await (await get(path)).arrayBuffer());
  const seen = { restored: {}, streamed: {}, archives: {}, written: {} };

  for (const [book, paths] of Object.entries(plan.filesByCodebook)) {
    const codebook = Codebook.load(await bytesOf(book));
    for (const path of paths) {
      seen.restored[path] = await sha256(await decompress(await bytesOf(path), { codebook }));
      const restoring = (await get(path)).body.pipeThrough(createDecompressStream({ codebook }));
      seen.streamed[path] = await sha256(await drain(restoring));
    }
  }

  const sources = [(path) => `${origin}/${path}`, async (path) => (await get(path)).blob(), bytesOf];
  for (const [turn, path] of plan.archives.entries()) {
    const archive = await openArchiveAsync(await sources[turn % sources.length](path));
    const files = [];
    for await (const { entry, stream } of archive.readEach())
      files.push(`${entry.path}:${await sha256(await drain(stream))}`);
    const searches = [];
    for (const [pattern, options] of plan.searches) {
      const lines = [];
      await archive.search(pattern, {
        ...options,
        onMatch: ({ path, line, text }) => lines.push(`${path}:${line}:${text}`),
      });
      searches.push(lines.sort());
    }
    seen.archives[path] = { files: files.sort(), searches, warnings: archive.warnings.map(({ code }) => code) };
    archive.close();
  }

  const codebook = Codebook.build(await Promise.all(plan.samples.map(bytesOf)));
  seen.codebook = base64(codebook.toBytes());
  for (const path of plan.inputs) {
    const bytes = await bytesOf(path);
    const compressing = (await get(path)).body.pipeThrough(createCompressStream({ codebook }));
    seen.written[path] = [
      await compress(bytes, { codebook }),
      await drain(compressing),
      await compress(bytes, { method: "lzw" }),
    ].map(base64);
  }

  const [sender, receiver] = [createCompressStream({ codebook }), createDecompressStream({ codebook })];
  const [writer, reader] = [sender.writable.getWriter(), sender.readable.pipeThrough(receiver).getReader()];
  seen.flushed = [];
  for (const message of ["a", "the sensor é"]) {
    void writer.write(message);
    void writer.write("!");
    void sender.flush();
    seen.flushed.push(new TextDecoder().decode((await reader.read()).value));
  }
  await writer.close();
  seen.flushed.push((await reader.read()).done);

  const refusal = (error) => error instanceof library.ArchiverError && error.code;
  const cut = (await compress("the sensor ".repeat(99), { codebook })).slice(0, -1);
  seen.refusals = [
    await decompress(cut, { codebook }).catch(refusal),
    await openArchiveAsync(`${origin}/missing`).catch(refusal),
  ];
  return seen;
}
