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

// The choice follows the reader from page to page, where the browser lets a local file remember it.
const showCode = document.querySelector("#show-code");
try {
  if (showCode) showCode.checked = sessionStorage.getItem("show-code") === "true";
  showCode?.addEventListener("change", () => sessionStorage.setItem("show-code", showCode.checked));
} catch {}

const buttons = [...document.querySelectorAll("[data-show]")];
const search = document.querySelector("#search");
let verdict = "all";

function filterLedger() {
  const words = search.value.toLowerCase().split(/\s+/);
  const rows = [...document.querySelectorAll("details.claim")];
  for (const row of rows) {
    const text = row.textContent.toLowerCase();
    row.hidden = !["all", row.dataset.is].includes(verdict) || !words.every((word) => text.includes(word));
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
