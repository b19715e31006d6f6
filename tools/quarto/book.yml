# The book's settings. build_book.py adds the chapters, from the site's menu.
project:
  type: book
book:
  title: Comparing groups
  subtitle: A course on k-sample tests, with lpgraph
  author: The lpgraph developers
  output-file: lpgraph
bibliography: references.bib
lang: en-GB
format:
  typst:
    papersize: a4
    citeproc: true
    link-citations: true
    syntax-highlighting: idiomatic
    filters: [book.lua]
    template-partials: [typst-show.typ]
