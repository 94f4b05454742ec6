/** Derives from each class or table once, since V8 is slow with a new class for each execution. */
export function once<From extends object, To>(derive: (from: From) => To): (from: From) => To {
  const derived = new WeakMap<From, To>();
  return (from) => {
    if (!derived.has(from)) derived.set(from, derive(from));
    return derived.get(from)!;
  };
}
