import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The program's full path, or `undefined` if it is not installed. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.flatMap((folder) => [join(folder, name), join(folder, `${name}.exe`)]).find(existsSync);
}

/** `describe`, skipped with the reason in its title unless `available`. */
export function describeWith(available, what, title, suite) {
  return available ? describe(title, suite) : describe.skip(`${title} (skipped: needs ${what})`, suite);
}

export function describeOnEspruino(title, suite) {
  const interpreter = process.env.ESPRUINO_BIN || findProgram("espruino-linux");
  return describeWith(interpreter, "ESPRUINO_BIN, or espruino-linux on the PATH", title, function () {
    // The Linux build's input queue has no lock, and on a busy machine it now and then drops what is typed.
    this.retries(1);
    suite.call(this);
  });
}
