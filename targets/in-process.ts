import { RegionTable26 } from "../impl/chrdev/region-table";
import { Kernel, PARTS, type Parts } from "../impl/kernel";
import type { Answer, Call, Op } from "../model/call";
import { Model } from "../model/model";
import { OPERATIONS } from "../model/operations";
import { type About, FEATURES, type Start, type Target } from "./target";

export const EVERYTHING: Omit<About, "name"> = {
  ops: Object.keys(OPERATIONS) as Op[],
  features: FEATURES,
  leftOut: [],
};

export function inProcess(
  about: Partial<About> & { name: string },
  begin: (start: Start) => (call: Call) => Answer,
): Target {
  let answer: (call: Call) => Answer;
  const direct = (start: Start): ((call: Call) => Answer) => {
    const unguarded = begin(start);
    return (answer = (call) => {
      try {
        return unguarded(call);
      } catch (error) {
        return { crash: `threw ${String(error)}` };
      }
    });
  };
  return {
    about: { ...EVERYTHING, ...about },
    direct,
    async run(calls, start) {
      if (start) direct(start);
      const answers: Answer[] = [];
      for (const call of calls) if (answers[answers.push(answer(call)) - 1].crash !== undefined) break;
      return answers;
    },
    close: async () => undefined,
  };
}

export interface ImplOptions {
  parts?: Partial<Parts>;
  cacheCapacity?: number;
  about?: Partial<About>;
}

export function makeKernel({ profile, setup }: Start, { parts, cacheCapacity }: ImplOptions): Kernel {
  const era = profile.name === "linux-2.6" ? { RegionTable: RegionTable26 } : undefined;
  return new Kernel({ ...setup, cacheCapacity }, parts || era ? { ...PARTS, ...era, ...parts } : PARTS);
}

/** The implementation, or one with some parts replaced. */
export function implTarget(name: string, options: ImplOptions = {}): Target {
  return inProcess({ name, ...options.about }, (start) => {
    const kernel = makeKernel(start, options);
    return (call) => kernel.call(call);
  });
}

export function modelTarget(): Target {
  return inProcess({ name: "model" }, (start) => {
    const model = new Model(start);
    return (call) => model.perform(model.expect(call));
  });
}
