// The part of the server's status that the extension uses. The whole shape is in docs/reference/protocol.md.
// An older server leaves out the optional fields.

export type Severity = "ok" | "warning" | "critical";

export interface Item {
  id: string;
  text: string;
  tooltip: string;
  severity: Severity;
  /** The parameters that explain the account which it shows. */
  explain?: object | null;
}

interface Shown {
  text: string;
  tooltip: string;
  severity?: Severity;
  items?: Item[];
}

interface Folder extends Shown {
  uri: string;
  branch: string | null;
  pullRequest?: { key: string } | null;
}

export interface Status extends Shown {
  state: "indexing" | "ready";
  severity: Severity;
  folders: Folder[];
  setup?: string[];
  unpricedModels?: string[];
}
