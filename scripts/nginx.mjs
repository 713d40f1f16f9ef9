// Serves a folder with the real nginx on the loopback address, for the tests and the benchmark.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const CORS =
  "add_header Access-Control-Allow-Origin * always; add_header Access-Control-Expose-Headers Content-Range,ETag always;";
const SETTLING_PATH = "/.settled";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function isListening(port) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(Boolean(socket.destroy())));
    socket.on("error", () => resolve(false));
  });
}

/** `settings` go into the `server` block. `requests()` gives those since its last call. */
export async function startNginx(folder, settings = CORS) {
  const home = mkdtempSync(join(tmpdir(), "archiver-nginx-"));
  const port = await freePort();
  const temporaryPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  writeFileSync(
    join(home, "nginx.conf"),
    `daemon off; master_process off; pid pid; events {}
    http {
      ${temporaryPaths.join(" ")}
      types { text/html html; text/javascript js mjs; } default_type application/octet-stream;
      log_format brief '$request_method $uri $status $body_bytes_sent'; access_log access.log brief;
      server { listen 127.0.0.1:${port}; root "${folder}"; ${settings} }
    }`,
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = spawn("nginx", ["-p", home, "-c", "nginx.conf", "-e", "error.log"], { env, stdio: "ignore" });
  await once(nginx, "spawn");
  while (!(await isListening(port))) {
    if (nginx.exitCode !== null) throw new Error(readFileSync(join(home, "error.log"), "utf8"));
    await sleep(10);
  }
  const url = `http://127.0.0.1:${port}`;
  let seenCount = 0;
  const requests = async () => {
    // nginx logs a request after its answer, but before it reads the next.
    await (await fetch(url + SETTLING_PATH)).arrayBuffer();
    const lines = readFileSync(join(home, "access.log"), "utf8").split("\n").slice(seenCount, -1);
    seenCount += lines.length;
    return lines
      .map((line) => /^(\S+) (.*) (\d+) (\d+)$/.exec(line))
      .map(([, method, path, status, bytes]) => ({ method, path, status: Number(status), bytes: Number(bytes) }))
      .filter(({ path }) => path !== SETTLING_PATH);
  };
  const stop = async () => {
    if (nginx.kill()) await once(nginx, "exit");
    rmSync(home, { recursive: true });
  };
  return { url, requests, stop };
}
