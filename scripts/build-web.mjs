// Builds dist/web: modules that need neither Node nor a bundler, with the libraries that they use inside.
import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import * as esbuild from "esbuild";

export const WEB_OPTIONS = {
  bundle: true,
  format: "esm",
  platform: "browser",
  target: ["chrome111", "firefox119", "safari16.4"],
  tsconfig: "tsconfig.web.json",
  resolveExtensions: [".web.ts", ".ts", ".mjs", ".js"],
  loader: { ".wasm": "binary" },
  // The Brotli decoder would otherwise name a file beside itself, which the user's bundler would then look for.
  plugins: [
    {
      name: "no default location",
      setup: (build) =>
        build.onLoad({ filter: /brotli_dec_wasm\.js$/ }, ({ path }) => ({
          contents: readFileSync(path, "utf8").replace(/new URL\([^()]*import\.meta\.url\)/, "undefined"),
        })),
    },
  ],
  minify: !process.env.KEEP_NAMES,
  metafile: true,
};

/** Of the packages among these inputs. Where there is a choice, the shorter licence. */
export function licencesOf({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return [...new Set(folders)]
    .map((folder) => {
      const [licence] = readdirSync(folder)
        .filter((name) => /^licen[cs]e/i.test(name))
        .map((name) => readFileSync(`${folder}/${name}`, "utf8"))
        .sort((first, second) => first.length - second.length);
      return `This file includes ${folder.split("node_modules/").at(-1)}.\n\n${licence}`;
    })
    .join("\n");
}

export async function buildWeb() {
  const { metafile } = await esbuild.build({
    ...WEB_OPTIONS,
    entryPoints: { index: "src/web.ts" },
    outdir: "dist/web",
    outExtension: { ".js": ".mjs" },
    splitting: true,
  });
  for (const [path, output] of Object.entries(metafile.outputs)) {
    const licences = licencesOf(output);
    if (licences) appendFileSync(path, `/* ${licences}*/\n`);
  }
}
