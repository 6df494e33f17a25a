// SPDX-License-Identifier: GPL-3.0-or-later
// The manual's search. manual_hooks.py puts `sections` before it: those of MkDocs' index, each with
// a location, a title and a text.

const MOST_RESULTS = 40;
const TITLE_WEIGHT = 20; // a word in a heading counts as much as this many in the text
const EXCERPT_BEFORE = 80; // characters before the first word that was found
const EXCERPT_LENGTH = 280;

function occurrences(text, word) {
    return text.toLowerCase().split(word).length - 1;
}

// Zero unless the section has every word.
function score(section, words) {
    const count = (word) =>
        TITLE_WEIGHT * occurrences(section.title, word) + occurrences(section.text, word);
    return words.reduce((product, word) => product * count(word), 1);
}

function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
}

function article(section, words) {
    const link = element("a", section.title);
    link.href = section.location;
    const start = Math.max(section.text.toLowerCase().indexOf(words[0]) - EXCERPT_BEFORE, 0);
    const excerpt = section.text.slice(start, start + EXCERPT_LENGTH);
    return element("article", element("h3", link), element("p", `… ${excerpt} …`));
}

function show(query, results) {
    const words = query.toLowerCase().match(/\S+/g) ?? [];
    const articles = (words.length ? sections : [])
        .map((section) => ({ section, points: score(section, words) }))
        .filter(({ points }) => points > 0)
        .sort((first, second) => second.points - first.points)
        .slice(0, MOST_RESULTS)
        .map(({ section }) => article(section, words));
    results.replaceChildren(...(articles.length ? articles : ["No results found"]));
}

const field = document.getElementById("mkdocs-search-query");
if (field) { // only the page of results has it
    const update = () => show(field.value, document.getElementById("mkdocs-search-results"));
    field.value = new URLSearchParams(location.search).get("q") ?? "";
    field.addEventListener("input", update);
    update();
}
