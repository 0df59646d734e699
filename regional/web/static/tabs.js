// The tabs of the results. A hidden field holds the open one, so it goes into the address.

import { find, findAll } from "./dom.js";

const tabs = findAll("[role=tab]");
const { tab: field } = document.forms.view.elements;

/** Show the open tab, and return its name. */
export function showTab() {
  const open = tabs.find(({ value }) => value === field.value) ?? tabs[0];
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === open);
    tab.tabIndex = tab === open ? 0 : -1;
    find(`#${tab.value}-panel`).hidden = tab !== open;
  }
  return open.value;
}

export function onTab(callback) {
  const open = (tab) => {
    field.value = tab.value;
    callback();
    tab.focus();
  };
  tabs.forEach((tab, index) => {
    tab.addEventListener("click", () => open(tab));
    tab.addEventListener("keydown", (event) => {
      const target = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      open(tabs.at(target % tabs.length));
    });
  });
}
