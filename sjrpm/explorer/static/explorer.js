// What Shiny does not do: sliders that write in their boxes, files sent as their bytes, plain buttons, and views.
const send = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

for (const slider of document.querySelectorAll("[data-box]")) {
  const box = document.getElementById(slider.dataset.box);
  box.step = "any";
  for (const kind of ["input", "change"]) {
    slider.addEventListener(kind, () => $(box).val(slider.value).trigger(kind));
  }
  $(box).on("input change", () => box.value === "" || (slider.value = box.value));
}

const asSent = (file) => new Promise((resolve) => {
  const reader = new FileReader();
  reader.onloadend = () => resolve({
    name: file.webkitRelativePath || file.name,
    content: reader.error ? "?" : reader.result.split("base64,").slice(1).pop() ?? "",
  });
  reader.readAsDataURL(file);
});

for (const field of document.querySelectorAll("[data-upload]")) {
  field.addEventListener("change", async () => {
    const files = [...field.files], { upload, largest, most } = field.dataset;
    if (!files.length) return;
    if (files.length > most || files.reduce((sum, file) => sum + file.size, 0) > largest) {
      send(upload, { name: files[0].name, too_large: true });
    } else {
      const sent = await Promise.all(files.map(asSent));
      send(upload, field.multiple || field.webkitdirectory ? { files: sent } : sent[0]);
    }
    field.value = ""; // so that the same file can be chosen again, once it is mended
  });
}

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.send) return;
  target.closest("details p")?.closest("details").querySelector("summary").focus(); // as Remove goes with its line
  send(target.dataset.send, target.dataset.value);
});

// The menus of an update are drawn again after each choice, which must not lose the keyboard's place.
let lastChoice;
document.addEventListener("change", ({ target }) => {
  if (target.dataset.choice) send("choice", { key: (lastChoice = target.dataset.choice), at: target.value });
});
new MutationObserver(() => {
  if (document.activeElement !== document.body) return;
  [...document.querySelectorAll("[data-choice]")].find((menu) => menu.dataset.choice === lastChoice)?.focus({ preventScroll: true });
}).observe(document.getElementById("understood"), { childList: true });

const keepWhileUpdating = (event) => document.querySelector("#updating .job") && event.preventDefault();
addEventListener("beforeunload", keepWhileUpdating);

const showView = () => {
  const views = [...document.querySelectorAll("main > [data-view]")];
  const chosen = views.find((view) => `#${view.dataset.view}` === (location.hash || "#forecast"));
  if (!chosen) return; // a link within a view
  for (const view of views) view.hidden = view !== chosen;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${chosen.dataset.view}` ? "page" : null;
  document.querySelector("main").scrollTop = 0;
};
addEventListener("hashchange", showView);
showView();

$(document).on("shiny:connected", () => Shiny.addCustomMessageHandler("go_to", ({ address }) => {
  removeEventListener("beforeunload", keepWhileUpdating);
  location.assign(address);
}));

$(document).on("shiny:disconnected", () => {
  const words = "The explorer has stopped. Start it again with sjrpm explore.";
  $(".job").remove();
  $("#problem").empty().append($("<p class='error'>").text(words));
});
