/** The wait list is not empty, so an unlock must wake someone. */
export const WAITERS = 1;
/** The first waiter woke and lost, so the next unlock must give it the mutex. */
export const HANDOFF = 2;
/** The mutex was given to the task in the word, which has yet to notice. */
export const PICKUP = 4;
/** The low bits of the word. The rest is the id of the owning task. */
export const FLAGS = WAITERS | HANDOFF | PICKUP;

/** No task has this id. */
export const NO_OWNER = 0;

/** The id of the task that the word names. */
export function ownerOf(word: number): number {
  return word >> 3;
}

/** The word that names this task, with these flags. */
export function ownerWord(owner: number, flags: number): number {
  return (owner << 3) | flags;
}
