import { HAS_SYSTEM_CALLS } from "../agent/launch";

// The clock as a module sees it. Waiting for a real one takes milliseconds a call, and without that
// wait it would be down to chance whether a time that was wrongly touched has changed.

const RealDate = Date;

/** The longest that a system's clock for files stands still, where it cannot be asked. */
const SLOWEST_TICK_MS = 17;
/** `Date` stands still this long into a call, or whether two readings in one call agree would be down to chance. */
const STILL_MS = 200;
const MILLISECOND = 1_000_000n;

export class ModuleClock {
  /** How far `Date` is ahead, in milliseconds. */
  lead = 0;
  /** The module takes its times from `Date`. */
  isFollowed = false;
  private callBegan = -Infinity;

  private constructor(private readonly coarseTime: (() => bigint) | undefined) {}

  /** Replaces `Date`, so it must come before the module is loaded. */
  static async install(): Promise<ModuleClock> {
    const clock = new ModuleClock(
      HAS_SYSTEM_CALLS ? (await import("../agent/native-reads.js")).coarseTime : undefined,
    );
    const now = (): number => {
      const real = RealDate.now();
      return (Math.abs(real - clock.callBegan) < STILL_MS ? clock.callBegan : real) + clock.lead;
    };
    function LeadingDate(...args: unknown[]): unknown {
      if (!new.target) return String(new RealDate(now()));
      if (new.target !== LeadingDate)
        return Reflect.construct(RealDate, args.length > 0 ? args : [now()], new.target);
      return args.length > 0 ? Reflect.construct(RealDate, args) : new RealDate(now());
    }
    const { prototype, parse, UTC } = RealDate;
    globalThis.Date = Object.assign(LeadingDate, {
      prototype,
      parse,
      UTC,
      now,
    }) as unknown as DateConstructor;
    return clock;
  }

  /** Before each call. */
  step(): void {
    if (!this.isFollowed) return;
    this.lead++;
    this.callBegan = RealDate.now();
  }

  /** Returns once a new time would be at least a millisecond later than any so far. */
  tick(): void {
    if (this.isFollowed) return this.step();
    const until = RealDate.now() + (this.coarseTime ? 2 : SLOWEST_TICK_MS);
    const hasCome = (): boolean =>
      this.coarseTime ? this.coarseTime() >= BigInt(until) * MILLISECOND : RealDate.now() >= until;
    // The limit is for a clock that is set back meanwhile.
    for (const began = performance.now(); !hasCome() && performance.now() - began < 10 * SLOWEST_TICK_MS;)
      Atomics.wait(NAP, 0, 0, 0.5);
  }
}

const NAP = new Int32Array(new SharedArrayBuffer(4));
