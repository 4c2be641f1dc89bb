// What Espruino 2v29 has of JavaScript's library. A test holds these lists against the interpreter.

const words = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

/** Built into at least one board. The rest of Espruino's modules are downloads, and a build works offline. */
export const ESPRUINO_MODULES = words(
  "Storage Flash Wifi crypto dgram net http tls heatshrink neopixel TelnetServer",
);

/** The globals that both Node and Espruino have. */
export const SHARED_GLOBALS = words(`
  Array ArrayBuffer Boolean DataView Date Error Float32Array Float64Array Function Infinity Int16Array
  Int32Array Int8Array JSON Math NaN Number Object Promise ReferenceError RegExp String SyntaxError TypeError
  Uint16Array Uint32Array Uint8Array Uint8ClampedArray atob btoa clearInterval clearTimeout console
  decodeURIComponent encodeURIComponent eval global globalThis isFinite isNaN parseFloat parseInt process
  setInterval setTimeout undefined`);

const NONE = words("prototype");

export const STATIC_MEMBERS: Readonly<Record<string, ReadonlySet<string>>> = {
  Array: words("prototype isArray"),
  ArrayBuffer: NONE,
  Date: words("prototype now parse"),
  Float32Array: NONE,
  Float64Array: NONE,
  Int16Array: NONE,
  Int32Array: NONE,
  Int8Array: NONE,
  JSON: words("parse stringify"),
  Math: words(`E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos asin atan atan2 ceil cos exp floor log max
    min pow random round sign sin sqrt tan`),
  Number: words("prototype MAX_VALUE MIN_VALUE NEGATIVE_INFINITY NaN POSITIVE_INFINITY"),
  Object: words(`prototype assign create defineProperties defineProperty entries fromEntries keys values
    getOwnPropertyDescriptor getOwnPropertyDescriptors getOwnPropertyNames getPrototypeOf setPrototypeOf`),
  Promise: words("prototype all reject resolve"),
  String: words("prototype fromCharCode"),
  Uint16Array: NONE,
  Uint32Array: NONE,
  Uint8Array: NONE,
  console: words("debug error info log trace warn"),
  process: words("env memory on version"),
};

/** Methods that no array, text, number, date, promise or view has on Espruino. */
export const MISSING_METHODS = words(`
  at codePointAt copyWithin entries finally findLast findLastIndex flat flatMap getBigInt64 getBigUint64
  isPrototypeOf keys localeCompare matchAll normalize propertyIsEnumerable reduceRight search setBigInt64
  setBigUint64 toDateString toExponential toLocaleDateString toLocaleLowerCase toLocaleString
  toLocaleTimeString toLocaleUpperCase toPrecision toReversed toSorted toSpliced toTimeString trimEnd
  trimStart values with`);

/** Espruino's own methods with names of several words, which a HAL may call and also define. */
export const BOARD_METHODS = words(`
  addMembership asUTF8 connectAP disconnectAP enableWatchdog eraseAll getAddress getAnalogVRef getBattery
  getBatteryPercentage getDetails getErrorFlags getFree getIP getStats getStatus getTemperature hwRand
  kickWatchdog readArrayBuffer readFrom readJSON readLine readReg removeAllListeners removeListener
  setAdvertising setConfig setConsole setScan setTxPower startAP stopAP toArrayBuffer toFlatString toUint8Array
  writeJSON writeTo ccmEncrypt ccmDecrypt`);

/** In the order of their one-byte tokens. */
export const TOKENS = [
  ...words(`== === != !== <= << <<= >= >> >>> >>= >>>= += -= ++ -- *= /= %= &= && |= || ^= =>
    if else do while for break continue function return var let const this throw try catch finally true false
    null undefined new in instanceof switch case default delete typeof void debugger class extends super static of`),
];

export const RESERVED_WORDS = TOKENS.filter((token) => /^\w/.test(token));
