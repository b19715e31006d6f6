# nbdev looks for this file here. The settings and the menu are in the one at the top.
# nbdev also writes nbdev.yml here, and will not start without it. The site does not read that.
project:
  type: website
metadata-files: [../_quarto.yml]
