// Makes a fresh clone ready to run, and a changed one up to date.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/assemblyscript")) execSync("npm ci --include=dev", { stdio: "inherit" });
execSync("npm run --silent prepare", { stdio: "inherit" });
