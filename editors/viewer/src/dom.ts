// All elements are made here. A string becomes a text node, so nothing from a user's files is ever read as markup.

type Attributes = Record<string, string | number>;
type Child = Node | string;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function html<T extends keyof HTMLElementTagNameMap>(
  tag: T,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[T] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<T extends keyof SVGElementTagNameMap>(
  tag: T,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[T] {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', onClick);
  return element;
}

export function slider(min: number, max: number, onInput: (value: number) => void): HTMLInputElement {
  const element = html('input', { type: 'range', min, max, step: 'any' });
  element.addEventListener('input', () => onInput(element.valueAsNumber));
  return element;
}

export function checkbox(onChange: (checked: boolean) => void): HTMLInputElement {
  const element = html('input', { type: 'checkbox' });
  element.addEventListener('change', () => onChange(element.checked));
  return element;
}

export function chooser(label: string, onChange: (index: number) => void): HTMLSelectElement {
  const element = html('select', { 'aria-label': label });
  element.addEventListener('change', () => onChange(element.selectedIndex));
  return element;
}

/** Leaves the options alone if they are the same, so that an open list stays open. */
export function setOptions(select: HTMLSelectElement, labels: string[], chosen: number): void {
  if (labels.length !== select.length || labels.some((label, i) => label !== select.options[i].textContent)) {
    select.replaceChildren(...labels.map((label) => html('option', {}, label)));
  }
  select.selectedIndex = chosen;
}

export const labelled = (...children: Child[]): HTMLLabelElement => html('label', {}, ...children);

export function table(rows: [string, Child][]): HTMLDListElement {
  return html('dl', {}, ...rows.flatMap(([label, value]) => [html('dt', {}, label), html('dd', {}, value)]));
}
