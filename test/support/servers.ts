// Servers on the loopback address, each for one test.

import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { startNginx } from "../../scripts/nginx.mjs";

export async function serveFolder(folder, settings = undefined) {
  const nginx = await startNginx(folder, settings);
  onTestFinished(nginx.stop);
  return nginx;
}

/**
 * Serves `file.bytes` by ranges, with `file.headers`; a test may change both. `fault` gets each answer before it is sent,
 * with its number from 1, and may change it: `status`, `headers`, `body`, and `cutAfter` some bytes or `hangs`.
 */
export async function serveWithFaults(bytes, fault = (_answer, _number, _request) => {}) {
  const file = { bytes, headers: { etag: '"first"' } };
  const requests = [];
  const server = createServer((request, response) => {
    const { length } = file.bytes;
    const [start, last] =
      /(\d+)-(\d+)/
        .exec(request.headers.range ?? "")
        ?.slice(1)
        .map(Number) ?? [];
    const answer = {
      start,
      status: 200,
      headers: { ...file.headers },
      body: file.bytes,
      cutAfter: undefined,
      hangs: false,
    };
    if (start !== undefined) {
      answer.status = start < length ? 206 : 416;
      answer.body = file.bytes.subarray(start, last + 1);
      answer.headers["content-range"] =
        `bytes ${start < length ? `${start}-${start + answer.body.length - 1}` : "*"}/${length}`;
    }
    requests.push({ ...request.headers, url: request.url, method: request.method, start, answer });
    fault(answer, requests.length, request);
    if (answer.hangs) return;
    response.writeHead(answer.status, { "content-length": answer.body.length, ...answer.headers });
    if (answer.cutAfter === undefined) response.end(answer.body);
    else response.write(answer.body.subarray(0, answer.cutAfter), () => setTimeout(() => response.destroy(), 30));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, url: `${origin}/x.hcza`, file, requests };
}
