// On a shared device: leave nothing of one person for the next.
(() => {
  const WARNING_SECONDS = 60;
  const KEEP_ALIVE_SECONDS = 60;

  // Browsers obey the server's Clear-Site-Data only over HTTPS.
  if (document.querySelector("[data-forget]")) {
    localStorage.clear();
    sessionStorage.clear();
  }
  for (const field of document.querySelectorAll("form, input")) field.autocomplete = "off";
  // The back button may bring a page out of memory, without asking the server who is signed in.
  addEventListener("pageshow", (event) => {
    if (!event.persisted) return;
    document.body.hidden = true;
    location.reload();
  });

  const dialog = document.getElementById("still-there");
  if (!dialog) return;
  let touched = Date.now();
  let reported = touched;
  const touch = () => {
    touched = Date.now();
    if (touched - reported < KEEP_ALIVE_SECONDS * 1000) return;
    reported = touched;
    fetch(dialog.dataset.alive, { method: "HEAD" }).catch(() => {});
  };
  for (const name of ["pointerdown", "keydown", "wheel", "focusin"]) {
    addEventListener(name, () => dialog.open || touch(), { capture: true, passive: true });
  }
  dialog.addEventListener("close", touch);

  // By the clock, because timers stand still while a device sleeps.
  const watch = setInterval(() => {
    const left = dialog.dataset.seconds - (Date.now() - touched) / 1000;
    if (left <= 0) {
      clearInterval(watch);
      document.body.hidden = true;
      location.replace(dialog.dataset.idle);
    } else if (left <= WARNING_SECONDS && !dialog.open) {
      // A menu that is folded away would hide it.
      document.body.append(dialog);
      dialog.showModal();
    }
  }, 1000);
})();
