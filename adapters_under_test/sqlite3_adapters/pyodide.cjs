// Runs a script under Pyodide: node pyodide.cjs PYODIDE_FOLDER SCRIPT [ARGUMENT...]
// Python sees only the folders in SQLITE3_CONFORMANCE_FOLDERS, each at its own path.
const fs = require("node:fs");
const path = require("node:path");

async function main(folder, ...argv) {
  const pyodide = await require(folder).loadPyodide({ env: { ...process.env } });
  const mounted = [];
  for (const shared of process.env.SQLITE3_CONFORMANCE_FOLDERS.split(path.delimiter).sort()) {
    const inside = mounted.some((parent) => shared === parent || shared.startsWith(parent + path.sep));
    if (inside || shared === path.sep || !fs.existsSync(shared) || !fs.statSync(shared).isDirectory()) continue;
    pyodide.FS.mkdirTree(shared);
    pyodide.FS.mount(pyodide.FS.filesystems.NODEFS, { root: fs.realpathSync(shared) }, shared);
    mounted.push(shared);
  }
  pyodide.globals.set("argv", pyodide.toPy(argv));
  pyodide.runPython(`
import runpy, sys
sys.argv = argv
sys.dont_write_bytecode = False
runpy.run_path(argv[0], run_name="__main__")`);
}

main(...process.argv.slice(2)).catch((error) => {
  if (error.name !== "ExitStatus") console.error(String(error));
  process.exit(error.name === "ExitStatus" ? error.status : 1);
});
