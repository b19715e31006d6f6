// The book's layout, in place of Quarto's, whose running heads fail on unnumbered chapters.
// Quarto calls `part`, `appendices` and `equation-numbering`.
#let blue = rgb("#0063a0")

#let part(title) = heading(level: 1, numbering: none, supplement: [Part], title)
#let is-part(heading) = heading.supplement == [Part] or heading.body == [Appendices]

#let appendices(title, hide-parent: false, body) = {
  counter(heading).update(0)
  set heading(numbering: "A.1", supplement: [Appendix])
  body
}

// Equations and figures take their chapter's number. Those of problem set 2 are P2.1 and so on.
#let in-chapter(n) = {
  let chapters = query(heading.where(level: 1).before(here()))
  let sets = chapters.filter(it => it.has("label") and "problems" in str(it.label))
  if chapters.at(-1, default: none) in sets [P#sets.len().#n] else [#counter(heading).get().first().#n]
}
#let equation-numbering = n => [(#in-chapter(n))]

#let running-head = context {
  let chapters = query(heading.where(level: 1))
  let before = chapters.filter(it => it.location().page() <= here().page())
  if before != () and before.last().location().page() < here().page() {
    let it = before.last()
    set text(9pt, fill: luma(90))
    if it.numbering != none [#numbering(it.numbering, ..counter(heading).at(it.location())) #h(0.5em)]
    it.body
  }
}

#set document(title: [$title$], author: "$for(by-author)$$it.name.literal$$endfor$")
#set page(margin: (x: 2.7cm, y: 2.6cm), header: running-head, numbering: "1")
#set text(10.5pt, lang: "en", region: "GB")
#set par(justify: true, leading: 0.6em, spacing: 1em)
#set heading(numbering: "1.1")
#set figure(numbering: in-chapter)
#show link: set text(fill: blue)
#show ref: set text(fill: blue)

#show heading: set text(fill: blue, hyphenate: false)
#show heading: set par(justify: false)
#show heading: set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 1): it => {
  pagebreak(weak: true)
  counter(figure.where(kind: "quarto-float-fig")).update(0)
  counter(math.equation).update(0)
  if is-part(it) { v(9cm); align(center, text(30pt, it.body)) } else { text(20pt, it) }
}

// Code of ruff's 100 characters fits on a line.
#show raw.where(block: true): set text(7pt)
#show raw.where(block: true): set par(justify: false, leading: 0.55em)
#show raw.where(block: true): set block(fill: none, inset: 0pt)
#show raw.where(block: true): it => if it.lang == none { // an output
  // Lines with runs of spaces are those of a table. They shrink, and do not wrap.
  let widest = calc.max(98, ..it.text.split("\n").filter(line => "   " in line).map(str.len))
  set text(7pt * calc.max(0.6, 98 / widest))
  block(stroke: (left: 1.5pt + luma(200)), inset: (left: 7pt, y: 2pt), it)
} else {
  block(fill: luma(244), inset: 6pt, radius: 2pt, it)
}
#show math.equation: it => { show "|": math.class.with("normal"); it } // pandoc's are spaced
#show figure.caption: set text(9.5pt)
#show table: set text(9pt)
#show table: set par(justify: false)
#set table(inset: (x: 5pt, y: 3.5pt))

#page(numbering: none, header: none, align(center + horizon)[
  #text(32pt, fill: blue, weight: "bold")[$title$]

  #text(16pt)[$subtitle$]
  #v(3cm)
  #text(13pt)[$for(by-author)$$it.name.literal$$endfor$]
])

#show outline.entry: it => if is-part(it.element) { v(0.8em); strong(it) } else { it }
#outline(title: [Contents], depth: 1)
