/**
 * The page's script. It holds no data: each sentence is read, as text, from its row's title. Rows
 * are in the order of the run, so a curtain over the lower ones hides the future.
 */
export const STEPPER = `
for (const section of document.querySelectorAll(".ebb .steps:not(.live)")) {
  const find = (selector) => section.querySelector(selector);
  const [slider, sentence, curtain] = ["input", "output", ".curtain"].map(find);
  const rows = [...section.querySelectorAll(".row")];
  const sentences = rows.map((row) => row.querySelector("title").textContent);
  const bottomOf = (row) => {
    const { y, height } = row.querySelector(".hit");
    return y.baseVal.value + height.baseVal.value + 1;
  };
  let resting = sentence.textContent;
  const go = (step) => {
    slider.value = step;
    const now = slider.value - 1;
    resting = sentence.textContent = sentences[now];
    find(".place").textContent = "step " + slider.value + " of " + rows.length;
    rows.forEach((row, index) => row.classList.toggle("now", index === now));
    for (const link of section.querySelectorAll("[data-from]")) {
      link.classList.toggle("later", link.dataset.from > now);
    }
    curtain.setAttribute("y", bottomOf(rows[now]));
    curtain.setAttribute("height", bottomOf(rows.at(-1)) - bottomOf(rows[now]));
  };
  const move = (step) => {
    go(step);
    const row = rows[slider.value - 1];
    row.style.scrollMargin = find(".controls").offsetHeight + 30 + "px 0 30px";
    row.scrollIntoView({ block: "nearest" });
  };
  const [back, next] = section.querySelectorAll("button");
  back.onclick = () => move(slider.value - 1);
  next.onclick = () => move((slider.value % rows.length) + 1);
  slider.oninput = () => move(slider.value);
  rows.forEach((row, index) => {
    row.onclick = () => go(index + 1);
    row.onpointermove = () => (sentence.textContent = sentences[index]);
    row.onpointerleave = () => (sentence.textContent = resting);
  });
  find(".place").textContent = rows.length + " steps";
  find(".controls").hidden = false;
  section.classList.add("live");
}
`;
