// Topics are PREFIX/SITE/KIND/…, with users' names escaped so that each stays one plain level.

/** Wildcards, the separator, the mark of a broker's own topics, and what MQTT lets a broker refuse. */
const unfit = /[%+#/$\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu;

/** `name` with each unfit character as the %XX of its UTF-8, which `decodeURIComponent` undoes. */
export function topicLevel(name: string): string {
  return name.replace(unfit, (each) => Buffer.from(each).toString("hex").toUpperCase().replace(/../g, "%$&"));
}

export interface Topics {
  own(kind: string, ...names: (string | number)[]): string;
  /** The same at every site. */
  everywhere(kind: string, group: number): string;
  /** The levels after the prefix, still escaped. */
  levelsOf(topic: string): string[];
}

/** Slashes in the prefix separate levels. */
export function topicsFor(prefix: string, site: string): Topics {
  const root = prefix.split("/").map(topicLevel);
  return {
    own: (kind, ...names) => [...root, ...[site, kind, ...names].map(String).map(topicLevel)].join("/"),
    everywhere: (kind, group) => [...root, "+", kind, group, "+"].join("/"),
    levelsOf: (topic) => topic.split("/").slice(root.length),
  };
}
