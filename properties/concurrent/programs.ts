import type { Program, Steps } from "../../explorer";
import { SampleDriver } from "../../impl/chrdev/sample-driver";
import { Mutex } from "../../impl/locks/mutex";
import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import { makeKernel } from "../../targets/in-process";
import { InputError, suggest } from "../../traces/input-error";
import { quote } from "../../traces/print";
import type { Header, Trace } from "../../traces/trace";
import { MUTEX_SCENARIOS } from "../mutex/scenarios";
import { Breach } from "./breach";
import { Monitor } from "./monitor";
import type { Rig } from "./rig";

/** A scenario that is code, since no list of calls can express it. */
export interface BuiltInProgram {
  name: string;
  title: string;
  subject: Header["subject"];
  slow?: boolean;
  program(rig: Rig, header: Header): Program;
}

const NODE = "/sample2";

function loadAndOpen(rig: Rig, header: Header): Program {
  const Driver = rig.mutant?.driver ?? SampleDriver;
  return () => {
    const kernel = makeKernel(rig.startFor(header), rig.optionsFor(header));
    // A cached absence spares an early open the lock of the directory, and the search its orders.
    kernel.call({ op: "stat", path: NODE });
    const monitor = new Monitor(kernel, false);
    function* load(): Steps {
      const refusal = yield* new Driver(kernel).load(monitor.newLocks());
      if (refusal !== undefined) throw new Error(`The driver did not load: ${refusal}.`);
    }
    const open = (fd: number): Steps<unknown> =>
      kernel.interleave({ op: "open", path: NODE, flags: ["RDWR"], fd }, monitor.newLocks());
    return {
      threads: { init: load(), A: open(1), B: open(2) },
      invariant() {
        monitor.checkStep();
        if (kernel.files.size > 1)
          throw new Breach(CONCURRENT_RULES.oneOwner, "The device has two owners at once.");
      },
      final: () => monitor.checkAtRest(),
    };
  };
}

export const PROGRAMS: readonly BuiltInProgram[] = [
  {
    name: "driver-load-open",
    title: "The sample driver loads while two tasks open one of its nodes",
    subject: "chrdev",
    program: loadAndOpen,
  },
  ...MUTEX_SCENARIOS.map((scenario): BuiltInProgram => ({
    ...scenario,
    subject: "mutex",
    program: (rig) => scenario.program(rig.mutant?.mutex ?? Mutex),
  })),
];

export function programNamed(file: string, { header, steps }: Trace): BuiltInProgram {
  const found = PROGRAMS.find(({ name }) => name === header.program);
  if (!found) {
    const fix = suggest(
      header.program!,
      PROGRAMS.map(({ name }) => name),
    );
    throw InputError.at(file, 1, `there is no program ${quote(header.program)}. ${fix}`);
  }
  if (found.subject !== header.subject)
    throw InputError.at(file, 1, `the program ${found.name} has the subject "${found.subject}".`);
  if (steps.length > 0)
    throw InputError.at(file, steps[0].line, "a trace that names a program has no steps.");
  return found;
}

export const builtInProgram = (file: string, trace: Trace, rig: Rig): Program =>
  programNamed(file, trace).program(rig, trace.header);
