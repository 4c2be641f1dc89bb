import { protocolNames } from "../../firmware/protocols/index.ts";
import { fuzz } from "../support/fuzz.js";

for (const protocol of protocolNames) {
  describe(`${protocol} on a hostile channel`, () => {
    it("survives 5,000 random and mutated frames, and delivers again", () => fuzz(protocol, 5000, 1));
  });
}
