const [form, search, show, shown] = ["filter", "search", "show", "shown"].map((id) => document.getElementById(id));
const scenarios = [...document.querySelectorAll(".scenario")];
// Made at the first search, so that the page opens at once.
let texts;

function filter() {
  texts ??= scenarios.map((node) => node.textContent.toLowerCase());
  const words = search.value.toLowerCase().split(/\s+/);
  scenarios.forEach((node, place) => {
    const matches = words.every((word) => texts[place].includes(word));
    node.hidden = !matches || Boolean(show.value && node.dataset.status !== show.value);
  });
  const narrowed = Boolean(search.value || show.value);
  for (const heading of document.querySelectorAll("#scenarios > h3")) heading.hidden = narrowed;
  shown.value = narrowed ? scenarios.filter((node) => !node.hidden).length + " of " + scenarios.length + " shown" : "";
}

function showAll() {
  if (form && (search.value || show.value)) {
    form.reset();
    filter();
  }
}

function reveal(hash) {
  let target;
  try {
    target = document.getElementById(decodeURIComponent(hash.slice(1)));
  } catch {
    // A hash that is not well encoded names nothing here.
  }
  if (!target) return;
  if (target.closest("[hidden]")) showAll();
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView();
  target.querySelector(":scope > summary")?.focus({ preventScroll: true });
}

if (form) {
  form.hidden = false;
  form.addEventListener("input", () => {
    filter();
    // The hits are at the top of the list, which may have been scrolled far out of sight.
    if (form.parentElement.getBoundingClientRect().top < 0) form.parentElement.scrollIntoView();
  });
  form.addEventListener("submit", (event) => event.preventDefault());
}
addEventListener("hashchange", () => reveal(location.hash));
// A second click on the same link changes no hash.
addEventListener("click", (event) => event.target.closest("a")?.hash === location.hash && reveal(location.hash));
reveal(location.hash);

// Paper must not pass off a filtered or folded view as the whole report.
let folded = [];
addEventListener("beforeprint", () => {
  showAll();
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const fold of folded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of folded) fold.open = false;
});
