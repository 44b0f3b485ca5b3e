// Leaves each session's limits, context size and cost where burnline looks for them. It sees no conversation.

const REPORTS = "REPORTS_FOLDER"; // `burnline install claude` fills this in
const PATIENCE_MS = 1000;

/** @param {import("../host.js").On} on */
export function register(on) {
  // The turns since the limits that are full last changed.
  let stretch = { key: "", since: 0, hasFirst: false };

  on("session.measure", async ($, e, next) => {
    const report = async () => {
      const [session, configDir, at] = await Promise.all([
        $.session.id(),
        $.env.get("CLAUDE_CONFIG_DIR"),
        $.clock.now(),
      ]);
      const cwd = configDir ? await $.session.cwd() : undefined; // that folder may be a relative one
      const name = `${configDir ?? "default"}-${session}`.replace(/[^\w-]/g, "_").slice(-150);
      /** @type {(kind: string, content: object) => Promise<void>} */
      const write = (kind, content) =>
        $.fs.write(`${REPORTS}/${name}.${kind}.json`, JSON.stringify({ session, configDir, cwd, at, ...content }));

      // Files of their own, so that a turn without limits does not overwrite the last ones.
      const limits = e.rateLimits.map(({ kind, percentUsed, resetsAt }) => ({ kind, percentUsed, resetsAt }));
      const context = { window: e.context.window, tokens: e.context.tokens };
      const cost = e.cost && { usd: e.cost.usd, hasUnknownPrice: e.cost.hasUnknownPrice };
      await Promise.all([limits.length > 0 && writeLimits(), write("context", { context, cost })]);

      // Extra usage lies between reports of a full limit with no lower one between, and no editor may be open to see
      // them. So each stretch leaves its last report, and one with a full limit its first too.
      async function writeLimits() {
        const full = limits.filter(({ percentUsed }) => percentUsed >= 100);
        const key = JSON.stringify([session, full.map(({ kind, resetsAt }) => [kind, resetsAt])]);
        if (key !== stretch.key) stretch = { key, since: at, hasFirst: false };
        const current = stretch;
        await write(`limits-${String(current.since)}`, { limits });
        if (full.length > 0 && !current.hasFirst) {
          await write(`full-${String(at)}`, { limits });
          current.hasFirst = true;
        }
      }
    };

    // A short run ends without waiting for a write, so the hook does, but not for a disk that is full or stuck.
    const reported = report().catch(() => undefined);
    try {
      await Promise.race([reported, $.clock.sleep(PATIENCE_MS, { signal: next.signal })]);
    } catch {
      await reported; // a host that cannot sleep
    }
    return next(e);
  });
}
