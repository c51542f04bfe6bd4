// A part of the page that refreshes itself holds still while it is pressed. A click needs the same element under the
// finger from press to release.
"use strict";

(() => {
  // After a touch, the click comes a moment later than the release.
  const CLICK_MS = 400;
  let pressed = null;
  let timer;

  function press({ target }) {
    clearTimeout(timer);
    pressed = target;
  }

  function release() {
    timer = setTimeout(() => { pressed = null; }, CLICK_MS);
  }

  for (const name of ["pointerdown", "keydown"]) addEventListener(name, press, true);
  for (const name of ["pointerup", "pointercancel", "keyup", "contextmenu"]) addEventListener(name, release, true);
  addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (detail.target.matches("[hx-trigger^=every]") && detail.target.contains(pressed)) detail.shouldSwap = false;
  });
})();
