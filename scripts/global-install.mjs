// In a global install from git or from a folder, npm runs the build without having installed the tools for it.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

export function installToolsIfGlobal() {
  const { env } = process;
  const isGlobal = env.npm_config_global === "true" || env.npm_config_location === "global";
  if (!isGlobal || existsSync("node_modules/assemblyscript")) return;
  const isTemporaryClone = env._PACOTE_NO_PREPARE_ !== undefined;
  if (isTemporaryClone && env.npm_config_install_links !== "true") {
    // Were the build to go on, npm would report success, and leave a broken link that also fails the next install.
    console.error("npm would link archiver to a clone that it then removes. Run: npm install -g --install-links URL");
    process.exit(1);
  }
  // Without --ignore-scripts this would start the build again.
  execSync("npm ci --global=false --location=project --include=dev --ignore-scripts --no-audit --no-fund", {
    stdio: "inherit",
  });
}
