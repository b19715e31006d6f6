# nbdev looks for this file here. The settings and the menu are in the one at the top.
project:
  type: website
metadata-files: [../_quarto.yml]
