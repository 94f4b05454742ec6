const MINOR_BITS = 20;

/** How many minors a major has. */
export const MINOR_COUNT = 1 << MINOR_BITS;

/** Device numbers are unsigned 32-bit values, and wrap as the kernel's do. */
export const makeDev = (major: number, minor: number): number => ((major << MINOR_BITS) | minor) >>> 0;
export const major = (device: number): number => device >>> MINOR_BITS;
export const minor = (device: number): number => device & (MINOR_COUNT - 1);
