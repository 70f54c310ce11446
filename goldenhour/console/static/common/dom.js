// Building the page. Text only ever enters it as text nodes, so a name cannot become markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Only if it differs, which spares the layout and keeps what the user has selected. */
export function put(node, property, value) {
  if (node[property] !== value) node[property] = value;
}

export const setText = (node, text) => put(node, "textContent", String(text));

/** A list whose rows outlive each frame, so that focus and a click in progress are not lost. */
export class Rows {
  #rows = new Map();

  /** `build(key)` gives `{node, show(item)}`. */
  constructor(list, build) {
    this.list = list;
    this.build = build;
  }

  show(items, keyOf) {
    const focused = document.activeElement;
    const keys = items.map(keyOf);
    const kept = new Set(keys);
    for (const [key, row] of this.#rows) {
      if (kept.has(key)) continue;
      row.node.remove();
      this.#rows.delete(key);
    }
    let next = this.list.firstChild;
    keys.forEach((key, index) => {
      if (!this.#rows.has(key)) this.#rows.set(key, this.build(key));
      const row = this.#rows.get(key);
      row.show(items[index]);
      if (row.node === next) next = next.nextSibling;
      else this.list.insertBefore(row.node, next);
    });
    if (focused !== document.activeElement && this.list.contains(focused))
      focused.focus({ preventScroll: true });
  }

  reveal(key) {
    this.#rows.get(key)?.node.scrollIntoView({ block: "nearest" });
  }
}
