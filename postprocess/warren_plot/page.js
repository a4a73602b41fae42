// The time slider. A reel holds one species' picture at each time.
for (const player of document.querySelectorAll(".player")) {
  const { times, reels } = JSON.parse(player.querySelector("script").textContent);
  const slider = player.querySelector("input");
  const button = player.querySelector("button");
  const screens = player.querySelectorAll("img");
  let timer = null;

  const show = () => {
    player.querySelector("output").textContent = times[slider.value];
    screens.forEach((screen, k) => (screen.src = reels[k][slider.value]));
  };
  const advance = () => {
    slider.value = (slider.valueAsNumber + 1) % times.length;
    show();
  };
  const play = (on) => {
    clearInterval(timer);
    timer = on ? setInterval(advance, 140) : null;
    button.textContent = on ? "Pause" : "Play";
  };
  slider.addEventListener("input", () => {
    play(false);
    show();
  });
  button.addEventListener("click", () => play(timer === null));
  // A browser may put the slider back where it was before a reload.
  window.addEventListener("pageshow", show);
}
