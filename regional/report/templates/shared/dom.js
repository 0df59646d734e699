// Elements are built from text nodes, so a name is never read as markup.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A list of terms and their values, without those that have none. */
export function facts(values) {
  const stated = Object.entries(values).filter(([, value]) => value);
  const pair = ([term, value]) => [html("dt", {}, term), html("dd", {}, value)];
  return html("dl", { class: "facts" }, stated.flatMap(pair));
}

/** Make a button copy a text. Plain HTTP has no clipboard, so there the user copies it. */
export function copies(button, text) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text());
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = label), 1500);
    } catch {
      prompt("Copy this address:", text());
    }
  });
}
