import type { Header, Step, Trace } from "../../../traces/trace";

/** A built-in scenario, or a family of them under one name. */
export interface BuiltIn {
  name: string;
  title: string;
  subject: Header["subject"];
  /** It runs only with `--all`, or by name. */
  slow?: boolean;
  /** It is many scenarios, each of which is small. */
  isFamily?: boolean;
  traces(): Iterable<Trace>;
}

type Extras = Pick<Partial<Header>, "subject" | "strategy" | "mutex"> & { slow?: boolean };

/** A family, whose members are made only as they are run. */
export function family(
  name: string,
  title: string,
  members: () => Iterable<Step[]>,
  { slow, ...fields }: Extras = {},
): BuiltIn {
  const header: Header = { vfscheck: 1, subject: "fs", ...fields };
  return {
    name,
    title,
    subject: header.subject,
    slow,
    isFamily: true,
    *traces() {
      for (const steps of members()) yield { header, steps };
    },
  };
}

/** A single scenario. */
export const scenario = (name: string, title: string, steps: Step[], extras?: Extras): BuiltIn => ({
  ...family(name, title, () => [steps], extras),
  isFamily: false,
});
