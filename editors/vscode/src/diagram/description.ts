/** The answer to the server's `quantale/describe` request. */
export interface Described {
  quantales: Description[];
  /** The index of the quantale at the cursor. */
  selected: number | null;
}

/** One quantale. What its family lacks is empty or null. */
export interface Description {
  name: string;
  family: "table" | "lattice" | "set" | "trace" | "temporal" | "counted" | "protocol" | "ranked";
  doc: string | null;
  elements: { name: string; doc: string | null }[];
  unit: string | null;
  /** The covering pairs of the Hasse diagram. */
  order: [lower: string, upper: string][];
  /** Rows and columns follow `elements`; "err" is the error. */
  sequence: string[][] | null;
  join: string[][] | null;
  iteration: string[] | null;
  freely_iterable: string[] | null;
  commutative: Property;
  iteration_distributes: Property;
  states: string[];
  start: string | null;
  /** The type of the values, in a protocol that each value follows. */
  per_value?: string | null;
  /** The other states in which such a value may be dropped. */
  final?: string[];
  transitions: { operation: string; from: string; to: string }[];
  /** Plain sentences on how the family's operations work. */
  summary: string[];
}

/** A law that a quantale may or may not obey. */
export interface Property {
  holds: boolean;
  counterexample: string | null;
}
