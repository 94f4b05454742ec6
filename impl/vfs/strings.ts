const { charCodeAt, slice } = String.prototype;

/**
 * Paths come in more internal forms (joined, sliced, interned, wide) than V8 will specialise one
 * method call for, so `text.charCodeAt(i)` costs a lookup for each character. This does not.
 */
export function codeAt(text: string, index: number): number {
  return charCodeAt.call(text, index);
}

/** `slice`, for the same reason. */
export function substring(text: string, start: number, end: number): string {
  return slice.call(text, start, end);
}

/** Whether its UTF-8 is longer than that. Short text is not measured. */
export function exceeds(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && Buffer.byteLength(text, "utf8") > bytes;
}
