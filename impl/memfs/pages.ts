const PAGE = 4096;

/** Sparse file data. A page holds only as many bytes as have been written into it. */
export class Pages {
  private readonly pages = new Map<number, Buffer>();

  get count(): number {
    return this.pages.size;
  }

  copy(): Pages {
    const copy = new Pages();
    for (const [index, page] of this.pages) copy.pages.set(index, Buffer.from(page));
    return copy;
  }

  read(position: number, length: number): string {
    const offset = position % PAGE;
    if (offset + length <= PAGE) {
      const stored =
        this.pages.get((position - offset) / PAGE)?.toString("latin1", offset, offset + length) ?? "";
      return stored.padEnd(length, "\0");
    }
    const bytes = Buffer.alloc(length);
    for (let done = -offset; done < length; done += PAGE) {
      const [page, skipped] = [this.pages.get((position + done) / PAGE), Math.max(0, -done)];
      if (page !== undefined && skipped < page.length) page.copy(bytes, done + skipped, skipped);
    }
    return bytes.toString("latin1");
  }

  write(position: number, data: string): void {
    for (let done = 0; done < data.length;) {
      const offset = (position + done) % PAGE;
      const length = Math.min(PAGE - offset, data.length - done);
      const page = this.pageWithRoom((position + done - offset) / PAGE, offset + length);
      done += page.write(data.slice(done, done + length), offset, "latin1");
    }
  }

  /** Makes a hole of the bytes from `from` up to `to`. */
  clear(from: number, to: number): void {
    for (const [index, page] of this.pages) {
      const [start, end] = [Math.max(0, from - index * PAGE), Math.min(page.length, to - index * PAGE)];
      if (start === 0 && end === page.length) this.pages.delete(index);
      else if (start < end) page.fill(0, start, end);
    }
  }

  private pageWithRoom(index: number, length: number): Buffer {
    const old = this.pages.get(index);
    if (old !== undefined && old.length >= length) return old;
    const page = Buffer.allocUnsafe(Math.min(PAGE, Math.max(32, 2 * length))).fill(0);
    old?.copy(page);
    this.pages.set(index, page);
    return page;
  }
}
