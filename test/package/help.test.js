import assert from "node:assert/strict";
import { Command } from "commander";
import { commands } from "../../tools/commands/list.ts";

function freshProgram() {
  const program = new Command("fieldcast").exitOverride();
  for (const register of commands) register(program);
  return program;
}

function helpOf(command) {
  let text = "";
  command.configureOutput({ writeOut: (piece) => (text += piece) }).outputHelp();
  return text;
}

/** The words of a shell command, up to a pipe, a redirection or a comment. */
function wordsOf(line) {
  const words = line.match(/'[^']*'|"[^"]*"|\S+/g);
  const end = words.findIndex((word) => /^[|>#&]/.test(word));
  return words.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/^(["'])(.*)\1$/, "$2"));
}

describe("--help", () => {
  for (const command of freshProgram().commands) {
    it(`gives ${command.name()} an example that the command accepts`, async () => {
      const examples = helpOf(command).match(new RegExp(`(?<=^ +fieldcast )${command.name()}\\b.*`, "gm"));
      assert.ok(examples, "there is no example");
      for (const example of examples) {
        const program = freshProgram();
        let ran;
        program.commands.forEach((each) => each.action(() => void (ran = each.name())));
        await program.parseAsync(wordsOf(example), { from: "user" });
        assert.equal(ran, command.name());
      }
    });
  }
});
