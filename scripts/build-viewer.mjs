// Builds dist/viewer.html: the page, its style, its worker and the library in one file.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { WEB_OPTIONS } from "./build-web.mjs";
import { licencesOf } from "./licences.mjs";

async function bundle(entry, define = {}) {
  const { outputFiles, metafile } = await build({
    ...WEB_OPTIONS,
    entryPoints: [`src/viewer/${entry}`],
    define,
    // A page on the disk may not start a worker that is a module.
    format: "iife",
    legalComments: "none",
    write: false,
  });
  return { text: outputFiles[0].text, inputs: metafile.inputs };
}

/** The HTML parser would change some characters, and the hash with them, and would take others for markup. */
function inline(tag, text) {
  const [unfit] = /[\0\r]|<!--|<\/(script|style)/i.exec(text) ?? [];
  if (unfit) throw new Error(`The viewer's ${tag} holds ${JSON.stringify(unfit)}, which cannot be inlined.`);
  return `<${tag}>${text}</${tag}>`;
}

function hashOf(text) {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

/** Workers made from a Blob are under the same policy. */
function policyFor(script, style) {
  return [
    "default-src 'none'",
    `script-src ${hashOf(script)} 'wasm-unsafe-eval'`,
    `style-src ${hashOf(style)}`,
    "worker-src blob:",
    "img-src blob:",
    "connect-src http: https:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
}

export async function buildViewer() {
  const worker = await bundle("worker/main.ts");
  const page = await bundle("page/main.ts", { WORKER_SOURCE: JSON.stringify(worker.text) });
  const style = await bundle("viewer.css");
  const licences = licencesOf({ ...worker.inputs, ...page.inputs }).join("\n");
  const parts = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${policyFor(page.text, style.text)}">`,
    style: inline("style", style.text),
    script: `${inline("script", page.text)}\n<!--\n${licences.replace(/--(?=!?>)/g, "- -")}\n-->`,
  };
  const template = readFileSync("src/viewer/viewer.html", "utf8");
  mkdirSync("dist", { recursive: true });
  writeFileSync(
    "dist/viewer.html",
    template.replace(/<!-- (\w+) -->/g, (_, name) => parts[name]),
  );
}
