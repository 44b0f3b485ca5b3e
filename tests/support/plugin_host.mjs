// A stand-in for Claude Code, after its documentation. It runs a plugin without Node's APIs, and ends one turn.
import { deepEqual, equal } from "node:assert/strict";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { createContext, SourceTextModule } from "node:vm";

const { plugin, session, measure, configDir, disk } = await json(process.stdin);

const disks = {
  working: (path, text) => mkdir(dirname(path), { recursive: true }).then(() => writeFile(path, text)),
  full: () => Promise.reject(new Error("ENOSPC")),
  stuck: () => new Promise(() => {}), // Node fails if the turn waits for this alone
};
const host = {
  session: { id: async () => session, cwd: async () => process.cwd() },
  env: { get: async (name) => ({ CLAUDE_CONFIG_DIR: configDir ?? undefined })[name] },
  clock: { now: async () => Date.now(), sleep: (ms) => setTimeout(ms) },
  fs: { write: disks[disk] },
};

const text = (...path) => readFile(join(plugin, ...path), "utf8");
equal(JSON.parse(await text(".claude-plugin", "plugin.json")).name, "burnline");
const [entry] = JSON.parse(await text("hooks", "hooks.json")).modules;
const module = new SourceTextModule(await text("hooks", entry), { context: createContext() });
await module.link((name) => Promise.reject(new Error(`the plugin imports ${name}`)));
await module.evaluate();

const hooks = {};
module.namespace.register((event, handler) => void (hooks[event] = handler));
deepEqual(Object.keys(hooks), ["session.measure"]);

const outcome = Symbol("what the next handler returns");
equal(await hooks["session.measure"](host, measure, async (passed) => passed === measure && outcome), outcome);
process.exit(); // as a short run does, whatever is still being written
