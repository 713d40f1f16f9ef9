// Builds dist/web: modules that need neither Node nor a bundler, with the libraries that they use inside.
import { appendFileSync, readFileSync } from "node:fs";
import * as esbuild from "esbuild";
import { licenceComments } from "./licences.mjs";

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

export async function buildWeb() {
  const { metafile } = await esbuild.build({
    ...WEB_OPTIONS,
    entryPoints: { index: "src/web.ts" },
    outdir: "dist/web",
    outExtension: { ".js": ".mjs" },
    splitting: true,
  });
  for (const [path, output] of Object.entries(metafile.outputs)) appendFileSync(path, licenceComments(output));
}
