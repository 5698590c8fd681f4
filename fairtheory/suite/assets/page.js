// Only marked formulas are typeset, so a "$" in a user's text stays a "$".
window.MathJax = {
  tex: {
    inlineMath: [["$", "$"]],
    // An unknown command is shown as an error, and nothing may link or load.
    packages: { "[-]": ["noundefined", "noerrors", "html", "require", "autoload"] },
  },
  svg: { fontCache: "local" },
  options: { enableMenu: false },
  startup: { elements: [".math"] },
};

const unfold = document.querySelector("#unfold");
unfold?.addEventListener("click", () => {
  const open = unfold.getAttribute("aria-pressed") !== "true";
  unfold.setAttribute("aria-pressed", open);
  document.querySelectorAll("details.code").forEach((code) => (code.open = open));
});

const buttons = [...document.querySelectorAll("[data-show]")];
const search = document.querySelector("#search");
let verdict = "all";

function filterLedger() {
  const words = search.value.toLowerCase().split(/\s+/);
  const rows = [...document.querySelectorAll("tr[data-verdict]")];
  for (const row of rows) {
    const text = row.textContent.toLowerCase();
    row.hidden = !["all", row.dataset.verdict].includes(verdict) || !words.every((word) => text.includes(word));
  }
  buttons.forEach((button) => button.setAttribute("aria-pressed", button.dataset.show === verdict));
  document.querySelector("#shown").textContent = `Showing ${rows.filter((row) => !row.hidden).length} of ${rows.length}.`;
}

search?.addEventListener("input", filterLedger);
for (const button of buttons) {
  button.addEventListener("click", () => {
    verdict = button.dataset.show;
    filterLedger();
  });
}
