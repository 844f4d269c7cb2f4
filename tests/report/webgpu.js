// Has Chromium's WebGPU compile each .wgsl file of a folder into a pipeline. Usage: node webgpu.js FOLDER

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const FLAGS = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-quic"];
/** It must be refused, or the others' passing proves nothing. Its number lies just above the largest float. */
const FAULTY = "@compute @workgroup_size(1) fn main() { let most = 3.4028235e38f; }";

/** Runs in the page. */
async function openDevice() {
  const adapter = await navigator.gpu.requestAdapter();
  const { maxStorageBuffersPerShaderStage } = adapter.limits;
  globalThis.device = await adapter.requestDevice({ requiredLimits: { maxStorageBuffersPerShaderStage } });
}

/** Runs in the page, and gives the errors. A shader for an adapter with more bindings is only compiled. */
async function compile(code) {
  const { device } = globalThis;
  const module = device.createShaderModule({ code });
  const { messages } = await module.getCompilationInfo();
  const errors = messages.filter(({ type }) => type === "error").map(({ lineNum, message }) => `${lineNum}: ${message}`);
  const bindings = code.split("var<storage").length - 1;
  if (errors.length === 0 && bindings <= device.limits.maxStorageBuffersPerShaderStage) {
    await device.createComputePipelineAsync({ layout: "auto", compute: { module } }).catch(({ message }) => errors.push(message));
  }
  return errors;
}

const folder = process.argv[2];
const names = readdirSync(folder).filter((name) => name.endsWith(".wgsl"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: FLAGS });
const page = await browser.newPage();
// WebGPU needs a secure context, which a file is.
await page.goto(pathToFileURL(folder).href);
await page.evaluate(openDevice);

const faults = [];
if (names.length === 0) faults.push("the folder holds no shader");
if ((await page.evaluate(compile, FAULTY)).length === 0) faults.push("a faulty shader was taken");
for (const name of names) {
  const errors = await page.evaluate(compile, readFileSync(join(folder, name), "utf8"));
  faults.push(...errors.map((error) => `${name}:${error}`));
}
console.log(faults.length === 0 ? `Chromium ${browser.version()} took ${names.length} shaders` : faults.join("\n"));
await browser.close();
process.exitCode = faults.length === 0 ? 0 : 1;
