// The page: sign-in, and which view an address shows.
import { comparison } from "./comparison.js";
import { card, empty, fill, h } from "./dom.js";
import { newStudy } from "./form.js";
import { get, session, showTrouble } from "./service.js";
import { studyList } from "./studies.js";
import { studyPage } from "./study.js";

const main = document.querySelector("main");
const nav = document.querySelector("nav");
let leaving = new AbortController();

function leave() {
  leaving.abort();
  leaving = new AbortController();
  showTrouble(null);
  return leaving.signal;
}

function signIn(reason) {
  leave();
  const token = h("input", { id: "token", type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "current-password" });
  const submit = (event) => {
    event.preventDefault();
    session.begin(token.value.trim());
    route();
  };
  fill(nav);
  fill(main, h("form.card.narrow.stack", { submit },
    h("h1", "Sign in"),
    reason && h("p.notice.bad", { role: "alert" }, `Not signed in: ${reason}.`),
    h("div.field", h("label", { for: "token" }, "Token"), token),
    h("button.primary", "Sign in"),
    h("p.small.soft", "An admin makes a token with ", h("code", "infillopt user add NAME"), "."),
  ));
  token.focus();
}

async function route() {
  if (!session.token) return signIn();
  const signal = leave();
  const [name, ...ids] = location.hash.slice(2).split("/");
  const view = h("div", empty("Loading…"));
  fill(main, view);
  main.focus({ preventScroll: true });
  try {
    if (!nav.firstChild) showNavigation(await get("me"));
    const show = { new: newStudy, studies: studyPage, compare: comparison }[name] ?? studyList;
    await show(view, signal, ...ids);
  } catch (error) {
    if (error.status === undefined) throw error;
    if (!signal.aborted) fill(view, card("This cannot be shown", h("p.notice.bad", error.message), h("p", h("a", { href: "#/" }, "Back to the studies"))));
  }
}

function showNavigation(user) {
  fill(nav,
    h("a", { href: "#/" }, "Studies"),
    h("a", { href: "#/new" }, "New study"),
    h("a", { href: "docs" }, "API"),
    h("span.who", user.name),
    h("button", { click: () => session.end() }, "Sign out"),
  );
}

addEventListener("hashchange", route);
addEventListener("signedout", (event) => signIn(event.detail));
route();
