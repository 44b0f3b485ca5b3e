// The part of Claude Code's interface for plugins that this one uses.

export interface Host {
  session: { id(): Promise<string>; cwd(): Promise<string> };
  env: { get(name: string): Promise<string | undefined> };
  clock: { now(): Promise<number> };
  fs: { write(path: string, text: string): Promise<void> };
}

export interface Measure {
  rateLimits: { kind: "five_hour" | "seven_day" | "spend_limit"; percentUsed: number; resetsAt?: string }[];
  context: { tokens?: number; window: number; percent?: number };
}

export type On = (
  event: "session.measure",
  handler: ($: Host, e: Measure, next: (e: Measure) => Promise<unknown>) => Promise<unknown>,
) => void;
