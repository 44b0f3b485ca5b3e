// The part of the server's status that the extension uses. The whole shape is in docs/protocol.md.
// An older server leaves out the optional fields.

export type Severity = "ok" | "warning" | "critical";

export interface Item {
  id: string;
  text: string;
  tooltip: string;
  severity: Severity;
}

interface Shown {
  text: string;
  tooltip: string;
  severity?: Severity;
  items?: Item[];
}

export interface Status extends Shown {
  state: "indexing" | "ready";
  severity: Severity;
  folders: (Shown & { uri: string })[];
  setup?: string[];
}
