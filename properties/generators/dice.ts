/** Turns one number drawn by fast-check into the several small choices of a move. */
export class Dice {
  constructor(private state: number) {}

  reseed(seed: number): void {
    this.state = seed;
  }

  /** In [0, 1): a Weyl sequence through an integer hash. */
  fraction(): number {
    let mixed = (this.state = (this.state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 2) / 2 ** 30;
  }

  below(limit: number): number {
    return (this.fraction() * limit) | 0;
  }

  chance(probability: number): boolean {
    return probability > 0 && this.fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** One less than `limit`, `limit` itself, or one more. */
  around(limit: number): number {
    return limit - 1 + this.below(3);
  }
}
