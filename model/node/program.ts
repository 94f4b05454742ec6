import type { Answer, Call, FsOp, OpenFlag, Stat, Value } from "../call";
import type { Rule } from "../rules";

// A method of `node:fs` is specified as a program: it yields system calls, and gets their answers.

export type Program<T = Value | void> = Generator<Call<FsOp>, T, Answer>;

/** Thrown by a program to fail. `rule` is left out where a system call's error is passed on. */
export class Refusal {
  constructor(
    readonly errno: string,
    readonly rule?: Rule,
  ) {}
}

export const refusalBy = (rule: Rule): Refusal => new Refusal(rule.errno!, rule);

/** The labels of the descriptors that programs open for themselves. */
export const OWN_FDS = [2 ** 30 + 1, 2 ** 30 + 2];

/** Makes the call, and fails as it does. */
export function* must<T = Value>(call: Call<FsOp>): Program<T> {
  const { ok, err } = yield call;
  if (err !== undefined) throw new Refusal(err);
  return ok as T;
}

export const statOf = (op: "stat" | "lstat", path: string): Program<Stat> => must<Stat>({ op, path });

export function* withOpen<T>(
  { path, flags, mode }: { path: string; flags: OpenFlag[]; mode?: string },
  use: (fd: number) => Program<T>,
  fd = OWN_FDS[0],
): Program<T> {
  yield* must({ op: "open", path, flags, mode, fd });
  try {
    return yield* use(fd);
  } finally {
    yield { op: "close", fd };
  }
}

/** The program, with its result or its refusal as an answer. */
export function* answerOf(program: Program): Program<Answer & { rule?: Rule }> {
  try {
    return { ok: (yield* program) ?? true };
  } catch (thrown) {
    if (thrown instanceof Refusal) return { err: thrown.errno, rule: thrown.rule };
    throw thrown;
  }
}

export const childOf = (dir: string, name: string): string => `${dir.replace(/\/+$/, "")}/${name}`;
