// Puts the usual entries under a field as buttons, so that a phone needs no keyboard.
"use strict";

for (const input of document.querySelectorAll("input[list], input[data-choices]")) {
  const MOST = 6;
  const choices = input.list ? [...input.list.options].map((option) => option.value) : input.dataset.choices.split(" ");
  const chips = Object.assign(document.createElement("div"), { className: "chips" });
  const mark = () => {
    for (const chip of chips.children) chip.setAttribute("aria-pressed", chip.textContent === input.value.trim());
  };
  for (const choice of choices.slice(0, MOST)) {
    // They only repeat what can be typed, so the keyboard goes straight on to the next field.
    const chip = Object.assign(document.createElement("button"), { type: "button", className: "plain", textContent: choice, tabIndex: -1 });
    chip.addEventListener("click", () => { input.value = choice; mark(); });
    chips.append(chip);
  }
  input.addEventListener("input", mark);
  input.after(chips);
  mark();
}
