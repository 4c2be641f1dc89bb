// Builds elements. A string child is always text, so nothing that a user wrote can become markup.
export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | undefined>;

/** `spec` is a tag with any classes, such as "p.note". */
function fill<Made extends Element>(
  made: Made,
  spec: string,
  attributes: Attributes,
  children: Child[],
): Made {
  made.classList.add(...spec.split(".").slice(1).filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) made.setAttribute(name, String(value));
  }
  return show(made, children);
}

/** Replaces what an element holds. */
export function show<Parent extends Element>(parent: Parent, children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return parent;
}

export function html(spec: string, attributes: Attributes = {}, ...children: Child[]): HTMLElement {
  return fill(document.createElement(spec.split(".")[0]), spec, attributes, children);
}

export function svg(spec: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", spec.split(".")[0]);
  return fill(made, spec, attributes, children);
}

export function input(attributes: Attributes, onInput: () => void): HTMLInputElement {
  return Object.assign(html("input", attributes) as HTMLInputElement, { oninput: onInput });
}

export function button(
  spec: string,
  label: string | undefined,
  onclick: () => void,
  ...children: Child[]
): HTMLElement {
  const attributes = { type: "button", "aria-label": label, title: label };
  return Object.assign(html(`button${spec}`, attributes, ...children), { onclick });
}

export function onResize(element: Element, redraw: () => void): void {
  new ResizeObserver(redraw).observe(element);
}
