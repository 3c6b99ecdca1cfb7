// Runs the checks of src/lib.rs. The arguments are the wasm32 module and a label for its build.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const [path, label] = process.argv.slice(2);
const { instance } = await WebAssembly.instantiate(readFileSync(path));
for (const check of ["solves_one_system", "solves_a_batch"]) {
    assert.equal(instance.exports[check](), 1, `${check} failed on wasm32 ${label}`);
    console.log(`wasm32 ${label}: ${check} ... ok`);
}
