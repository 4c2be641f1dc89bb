/** A file of steps holds, for each, one of these, a length of 1 to 255, and that many bytes. */
export const STEP = { hear: 1, wait: 2, send: 3, sample: 4 };
