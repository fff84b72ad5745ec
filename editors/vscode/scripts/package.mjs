// Builds a .vsix that carries the server. It installs what it needs from npm.
import { execFileSync, execSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const usage = `usage: node editors/vscode/scripts/package.mjs [--server FILE] [--target PLATFORM] [--out FILE]

  --server FILE      the quantale program to carry (default: a new release build)
  --target PLATFORM  where that program runs, such as darwin-arm64 (default: this machine)
  --out FILE         the package to write (default: quantale.vsix)`;

const extension = fileURLToPath(new URL("..", import.meta.url));
const root = path.join(extension, "..", "..");
const dist = path.join(extension, "dist");

try {
  await main();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}

async function main() {
  const { values } = parseArgs({
    options: {
      server: { type: "string" },
      target: { type: "string", default: `${process.platform}-${process.arch}` },
      out: { type: "string", default: "quantale.vsix" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) {
    console.log(usage);
    return;
  }
  const server = values.server ?? buildServer();
  if (!fs.existsSync(server)) throw new Error(`there is no server at ${server}`);
  installDependencies();
  fs.rmSync(dist, { recursive: true, force: true });
  await bundle();
  const carried = path.join(dist, values.target.startsWith("win32") ? "quantale.exe" : "quantale");
  fs.copyFileSync(server, carried);
  fs.chmodSync(carried, 0o755);
  // Both editors have the same snippets.
  fs.copyFileSync(path.join(root, "editors", "nvim", "snippets", "quantale.json"), path.join(dist, "snippets.json"));
  fs.copyFileSync(path.join(root, "LICENSE"), path.join(extension, "LICENSE"));

  const { createVSIX } = await import("@vscode/vsce");
  await createVSIX({
    cwd: extension,
    packagePath: path.resolve(values.out),
    target: values.target,
    dependencies: false,
    allowMissingRepository: true,
  });
}

/** @returns {string} the release build of the server, wherever cargo is set to put it */
function buildServer() {
  const messages = execFileSync(
    "cargo",
    ["build", "--release", "--locked", "--package", "quantale", "--message-format", "json-render-diagnostics"],
    { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: Infinity },
  );
  const quoted = /"executable":("(?:[^"\\]|\\.)*")/.exec(messages)?.[1];
  if (!quoted) throw new Error("cargo built no program");
  return String(JSON.parse(quoted));
}

function installDependencies() {
  /** @param {string} file */
  const changed = (file) => fs.statSync(path.join(extension, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changed("node_modules/.package-lock.json") > changed("package-lock.json")) return;
  execSync("npm ci --ignore-scripts", { cwd: extension, stdio: "inherit" });
}

/** Writes the extension as one file, and beside it the licences of the libraries inside. */
async function bundle() {
  const { build } = await import("esbuild");
  const { metafile } = await build({
    absWorkingDir: extension,
    entryPoints: ["src/extension.ts"],
    outdir: dist,
    bundle: true,
    minify: true,
    metafile: true,
    platform: "node",
    target: "node20",
    external: ["vscode"],
  });
  const libraries = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  const notices = [...new Set(libraries)].sort().flatMap((library) => {
    const folder = path.join(extension, library);
    const licences = fs.readdirSync(folder).filter((name) => /^licen[cs]e/i.test(name));
    const name = library.replace(/.*node_modules\//, "");
    return licences.map((licence) => `${name}\n\n${fs.readFileSync(path.join(folder, licence), "utf8")}`);
  });
  fs.writeFileSync(path.join(dist, "third-party-licences.txt"), notices.join("\n\n"));
}
