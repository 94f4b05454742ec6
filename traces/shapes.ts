import * as z from "zod";

// The building blocks of every schema, with errors that say what to write.

/** An object that takes no other fields. The error carries the known ones, for a suggestion. */
export function strict<S extends z.ZodRawShape>(shape: S): z.ZodObject<S, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? Object.keys(shape).join(" ") : undefined),
  });
}

/** Checks the members in turn, and stops at the first bad one. zod would keep an issue for each of a million. */
function eachMember<T>(
  members: Iterable<[PropertyKey, unknown]>,
  schema: z.ZodType<T>,
  context: z.RefinementCtx,
): [PropertyKey, T][] {
  const checked: [PropertyKey, T][] = [];
  for (const [key, member] of members) {
    const { data, error } = schema.safeParse(member);
    if (error) {
      const { issues } = schema.safeParse(member, { reportInput: true }).error!;
      context.issues.push(
        ...issues.map((issue) => ({ ...issue, path: [key, ...issue.path] }) as z.core.$ZodRawIssue),
      );
      break;
    }
    checked.push([key, data]);
  }
  return checked;
}

/** A list of these. `list` says what it must be as a whole. */
export const listOf = <T>(
  item: z.ZodType<T>,
  list: z.ZodType<unknown[]> = z.array(z.unknown()),
): z.ZodType<T[]> =>
  list.transform((items, context) =>
    eachMember(items.entries(), item, context).map(([, checked]) => checked),
  );

/** An object whose fields are these. */
export const recordOf = <T>(value: z.ZodType<T>): z.ZodType<Record<string, T>> =>
  z
    .record(z.string(), z.unknown())
    .transform((record, context) => Object.fromEntries(eachMember(Object.entries(record), value, context)));

/** Whichever schema the value's own form picks. A union would blame the wrong one for a mistake. */
export const chosenBy = (choose: (value: unknown) => z.ZodType): z.ZodType =>
  z.unknown().transform((value, context) => {
    const { data, error } = choose(value).safeParse(value, { reportInput: true });
    if (error) context.issues.push(...(error.issues as z.core.$ZodRawIssue[]));
    return data;
  });

export function whole(min: number, max: number): z.ZodType<number> {
  const range =
    max === Number.MAX_SAFE_INTEGER ? (min < 0 ? "" : ` of at least ${min}`) : ` from ${min} to ${max}`;
  const error = `write ${min === max ? min : `a whole number${range}`}, without quotes.`;
  return z.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

/** One of these words, in any letter case. */
export function word<const W extends string>(...words: W[]): z.ZodType<W> {
  const byLowerCase = new Map(words.map((known) => [known.toLowerCase(), known]));
  return z.preprocess(
    (value) => (typeof value === "string" ? (byLowerCase.get(value.toLowerCase()) ?? value) : value),
    z.enum(words),
  );
}
