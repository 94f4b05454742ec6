const SPARE_SLOTS = 8;

/**
 * A map for keys that come and go. A `Map` rebuilds its table on most deletions while it is small,
 * so this one leaves an empty slot behind, and sweeps when those outnumber the entries.
 */
export class ChurnMap<K, V extends object> {
  size = 0;
  /** Made on first use: many directories stay empty. */
  private slots: Map<K, V | null> | undefined = undefined;

  get(key: K): V | null {
    return this.slots?.get(key) ?? null;
  }

  /** For a key that is absent. */
  add(key: K, value: V): void {
    (this.slots ??= new Map()).set(key, value);
    this.size++;
  }

  /** For a key that is present. */
  replace(key: K, value: V): void {
    this.slots!.set(key, value);
  }

  /** For a key that is present. */
  remove(key: K): void {
    const slots = this.slots!;
    slots.set(key, null);
    if (slots.size <= 2 * --this.size + SPARE_SLOTS) return;
    for (const [other, value] of slots) if (value === null) slots.delete(other);
  }

  keys(): K[] {
    const keys: K[] = [];
    this.slots?.forEach((value, key) => value !== null && keys.push(key));
    return keys;
  }

  values(): V[] {
    return this.keys().map((key) => this.get(key)!);
  }
}
