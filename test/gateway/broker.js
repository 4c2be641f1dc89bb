// A Mosquitto of the test's own, on a free loopback port.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import mqtt from "mqtt";
import { scratchFolder } from "../support/cli.js";
import { findProgram } from "../support/needs.js";
import { freeTcpPort, until } from "../support/virtual-fleet.js";

export const mosquitto = findProgram("mosquitto");
export const LOGIN = { username: "field-user", password: "s3cret/p@ss:#word" };

/** It keeps sessions across `stop` and `start`. */
export async function startBroker() {
  const folder = scratchFolder();
  const port = await freeTcpPort();
  const [config, passwords] = ["mosquitto.conf", "passwords"].map((name) => join(folder, name));
  execFileSync(findProgram("mosquitto_passwd"), ["-c", "-b", passwords, LOGIN.username, LOGIN.password]);
  const settings = [
    `listener ${port} 127.0.0.1`,
    `user ${userInfo().username}`,
    `password_file ${passwords}`,
    "persistence true",
    `persistence_location ${folder}/`,
  ];
  writeFileSync(config, `${settings.join("\n")}\n`);
  const clients = [];
  let child;

  const broker = {
    url: `mqtt://127.0.0.1:${port}`,
    async start() {
      let log = "";
      child = spawn(mosquitto, ["-c", config]);
      child.stderr.on("data", (chunk) => (log += chunk));
      await until(() => /running/.test(log), "Mosquitto");
    },
    async stop() {
      if (child.kill()) await once(child, "exit");
    },
    /** Restarts with no sessions and no retained messages. */
    async forget() {
      await broker.stop();
      rmSync(join(folder, "mosquitto.db"));
      await broker.start();
    },
    async close() {
      await Promise.all(clients.map((client) => client.endAsync(true)));
      await broker.stop();
    },
    /** A subscriber to everything. `on(topic)` gives what it has had there so far. */
    async watch() {
      const options = { ...LOGIN, clientId: `watcher-${clients.length}`, clean: false, reconnectPeriod: 100 };
      const client = await mqtt.connectAsync(broker.url, options);
      const heard = [];
      clients.push(client.on("error", () => {}));
      client.on("message", (topic, payload) => heard.push({ topic, text: payload.toString() }));
      await client.subscribeAsync("#", { qos: 1 });
      return {
        heard,
        on: (topic) => heard.filter((each) => each.topic === topic).map(({ text }) => JSON.parse(text)),
        publish: (topic, content, more) =>
          client.publishAsync(topic, typeof content === "string" ? content : JSON.stringify(content), {
            qos: 1,
            ...more,
          }),
      };
    },
  };
  await broker.start();
  return broker;
}
