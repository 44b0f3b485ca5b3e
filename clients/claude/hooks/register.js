// Leaves each session's limits and context size where burnline looks for them. It sees no conversation.

const REPORTS = "REPORTS_FOLDER"; // `burnline install claude` fills this in

/** @param {import("../host.js").On} on */
export function register(on) {
  on("session.measure", async ($, e, next) => {
    const report = async () => {
      const [session, configDir, at] = await Promise.all([
        $.session.id(),
        $.env.get("CLAUDE_CONFIG_DIR"),
        $.clock.now(),
      ]);
      const cwd = configDir ? await $.session.cwd() : undefined; // that folder may be a relative one
      const origin = { session, configDir, cwd, at };
      const name = `${configDir ?? "default"}-${session}`.replace(/[^\w-]/g, "_").slice(-150);

      // Two files, so that a turn without limits does not overwrite the last ones.
      if (e.rateLimits.length > 0) {
        const limits = e.rateLimits.map(({ kind, percentUsed, resetsAt }) => ({ kind, percentUsed, resetsAt }));
        await $.fs.write(`${REPORTS}/${name}.limits.json`, JSON.stringify({ ...origin, limits }));
      }
      const context = { window: e.context.window, tokens: e.context.tokens };
      await $.fs.write(`${REPORTS}/${name}.context.json`, JSON.stringify({ ...origin, context }));
    };

    report().catch(() => undefined); // not awaited: a slow or full disk must not hold up the turn
    return next(e);
  });
}
