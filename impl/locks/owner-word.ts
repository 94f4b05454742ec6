/** The wait list is not empty, so an unlock must wake someone. */
export const WAITERS = 1;
/** The first waiter woke and lost, so the next unlock must give it the mutex. */
export const HANDOFF = 2;
/** The mutex was given to the task in the word, which has yet to notice. */
export const PICKUP = 4;
export const FLAGS = WAITERS | HANDOFF | PICKUP;

export const NO_OWNER = 0;

export function ownerOf(word: number): number {
  return word >> 3;
}

export function ownerWord(owner: number, flags: number): number {
  return (owner << 3) | flags;
}
