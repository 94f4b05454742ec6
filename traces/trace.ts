import type { Answer, Call, Subject } from "../model/call";
import type { ProfileName } from "../model/profiles";
import type { Setup } from "../model/setup";

export interface Header extends Setup {
  vfscheck: 1;
  subject: Subject | "mutex";
  title?: string;
  recordedOn?: string;
  /** The profile under which it was saved, when that is not `linux`. */
  profile?: ProfileName;
  /** The rule that a saved finding breaks. */
  rule?: string;
  /** A built-in program that stands in place of steps. */
  program?: string;
  /** How `impl` renames. */
  strategy?: "linux" | "ufs";
  /** What `impl` uses for the rename mutex and the registry's lock. */
  mutex?: "simple" | "linux";
  /** The thread that takes each step of a concurrent run. */
  schedule?: (string | number)[];
}

export type Span = [start: number, end: number];

export interface Step {
  call: Call;
  expected?: Answer;
  /** The wrong answer of the target on which the trace was saved. */
  got?: Answer;
  thread?: string;
  /** When a call on a real thread began and ended. */
  span?: Span;
  /** Where it was read from. */
  line?: number;
}

export interface Trace {
  header: Header;
  steps: Step[];
}

export const setupOf = ({ protected: protections, reserved, capabilities }: Setup): Setup => ({
  protected: protections,
  reserved,
  capabilities,
});

export const isConcurrent = ({ header, steps }: Trace): boolean =>
  header.program !== undefined || steps.some(hasThread);

export const hasThread = ({ thread }: Step): boolean => thread !== undefined;
