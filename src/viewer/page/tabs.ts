// The two tabs of the side pane, with the keys of ARIA's tab list.

import { byId } from "./dom";

const TABS = ["files", "search"] as const;
type Tab = (typeof TABS)[number];

export function showTab(shown: Tab): void {
  for (const name of TABS) {
    const tab = byId(`${name}-tab`);
    tab.ariaSelected = String(name === shown);
    tab.tabIndex = name === shown ? 0 : -1;
    byId(`${name}-panel`).hidden = name !== shown;
  }
}

export function startSearch(): void {
  showTab("search");
  byId("pattern").focus();
  byId<HTMLInputElement>("pattern").select();
}

export function wireTabs(): void {
  byId("files-tab").onclick = () => showTab("files");
  byId("search-tab").onclick = startSearch;
  for (const [index, name] of TABS.entries()) {
    byId(`${name}-tab`).onkeydown = ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      showTab(TABS[1 - index]);
      byId(`${TABS[1 - index]}-tab`).focus();
    };
  }
}
