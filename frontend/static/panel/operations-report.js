// Makes the report's frame as tall as the report, so that the page has one scroll bar.
const frame = document.querySelector(".coa-report");

function fit() {
  const report = frame.contentDocument?.documentElement;
  if (report?.querySelector("main")) frame.style.height = `${Math.ceil(report.getBoundingClientRect().height)}px`;
}

if (frame) {
  frame.addEventListener("load", fit);
  window.addEventListener("resize", fit);
  fit();
}
