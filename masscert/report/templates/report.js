const [form, search, show, shown] = ["filter", "search", "show", "shown"].map((id) => document.getElementById(id));
const items = [...document.querySelectorAll("[data-status]")].map((node) => [node, node.textContent.toLowerCase()]);

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const [node, text] of items) {
    node.hidden = Boolean(show.value && node.dataset.status !== show.value) || !words.every((word) => text.includes(word));
  }
  const narrowed = Boolean(search.value || show.value);
  for (const heading of document.querySelectorAll("#scenarios > h3")) heading.hidden = narrowed;
  shown.value = narrowed ? items.filter(([node]) => !node.hidden).length + " of " + items.length + " shown" : "";
}

form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
// Paper must not pass off a filtered view as the whole report.
addEventListener("beforeprint", () => {
  form.reset();
  filter();
});
