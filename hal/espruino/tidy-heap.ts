declare const process: { memory(): unknown };

const CALLS_BETWEEN = 32;

let calls = 0;

/**
 * Each AES result needs a run of adjacent free blocks. Ordinary work shuffles the interpreter's free list until
 * finding one takes longer than the cipher does, or fails. A collection puts the list back in order.
 */
export function tidyHeap(): void {
  if (++calls % CALLS_BETWEEN === 0) process.memory();
}
