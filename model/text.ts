/** Limits are in bytes of UTF-8; a UTF-16 unit takes at most three. */
export function isLongerThan(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && Buffer.byteLength(text) > bytes;
}

/** UTF-8 order, which differs from JavaScript's only where surrogates meet U+E000 and above. */
export function byteOrder(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return a.codePointAt(i)! - b.codePointAt(i)!;
  }
  return a.length - b.length;
}

/** Every `stat` needs one. */
const MODES = new Array<string | undefined>(0o10000);

export const formatMode = (mode: number): string =>
  (MODES[mode & 0o7777] ??= (mode & 0o7777).toString(8).padStart(4, "0"));
export const parseMode = (mode: string): number => parseInt(mode, 8);

export const hasDotDot = (path: string): boolean => /(^|\/)\.\.(\/|$)/.test(path);
