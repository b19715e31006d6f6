project:
  type: website
  output-dir: _docs

website:
  title: lpgraph
