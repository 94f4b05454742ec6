import { happensBefore, type OrderedStep } from "../../../explorer/causal-order";
import type { Span } from "../../../traces/trace";

// A reduction runs one schedule for many, and in another of them a call may return before a second
// begins. The specification then allows less, so it must judge each such order of the calls too.

/** The first and last step of a call. */
export interface Extent {
  first: OrderedStep;
  last: OrderedStep;
}

/** The spans of the calls in the schedule that ran. */
export const actualSpans = (calls: readonly Extent[]): Span[] =>
  calls.map(({ first, last }) => [first.index, last.index]);

/**
 * Gives orders in which the calls can end. If each call begins as late as it can, every equivalent
 * schedule has its real-time order contained in that of one of these.
 */
export function* endingOrders(running: readonly Extent[], unbegun = running): Generator<Extent[]> {
  if (running.length === 0) return yield [];
  const choices = running
    .filter((call) => !running.some((other) => other !== call && happensBefore(other.last, call.last)))
    .map((call) => ({ call, begun: unbegun.filter(({ first }) => happensBefore(first, call.last)) }))
    .sort((a, b) => a.begun.length - b.begun.length);
  for (const [i, { call, begun }] of choices.entries()) {
    // A call that needs no more to have begun may as well end first.
    if (choices.slice(0, i).some((other) => other.begun.every((needed) => begun.includes(needed)))) continue;
    const rest = endingOrders(
      running.filter((other) => other !== call),
      unbegun.filter((other) => !begun.includes(other)),
    );
    for (const order of rest) yield [call, ...order];
  }
}

const firstToNeed = (step: OrderedStep, ending: readonly Extent[]): number =>
  ending.findIndex(({ last }) => happensBefore(step, last));

/** The spans of the calls when they end in that order, and each begins as late as it can. */
export const spansFor = (calls: readonly Extent[], ending: readonly Extent[]): Span[] =>
  calls.map((call) => [2 * firstToNeed(call.first, ending), 2 * ending.indexOf(call) + 1]);

/** A schedule that is equivalent to these steps, and has those spans. */
export const scheduleFor = (steps: readonly OrderedStep[], ending: readonly Extent[]): number[] =>
  steps.toSorted((a, b) => firstToNeed(a, ending) - firstToNeed(b, ending)).map(({ thread }) => thread);
