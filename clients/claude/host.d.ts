// The part of Claude Code's interface for plugins that this one uses.

export interface Host {
  session: { id(): Promise<string>; cwd(): Promise<string> };
  env: { get(name: string): Promise<string | undefined> };
  clock: { now(): Promise<number>; sleep(ms: number, options: { signal: unknown }): Promise<void> };
  fs: { write(path: string, text: string): Promise<void> };
}

export interface Measure {
  rateLimits: { kind: "five_hour" | "seven_day" | "spend_limit"; percentUsed: number; resetsAt?: string }[];
  context: { tokens?: number; window: number; percent?: number };
  cost?: { usd: number; hasUnknownPrice?: true };
}

export type Next = ((e: Measure) => Promise<unknown>) & { signal: unknown };

export type On = (
  event: "session.measure",
  handler: ($: Host, e: Measure, next: Next) => Promise<unknown>,
) => void;
