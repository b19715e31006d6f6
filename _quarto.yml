# The site. `nbdev-docs` stages nbs/ in _proc/ and renders there, so pages are named as paths
# under nbs/, and the tools as ../tools/. The book takes its chapters from the same menu.
project:
  type: website
  output-dir: _docs
  post-render: python ../tools/finish_site.py

bibliography: references.bib
filters:
  - at: pre-ast
    path: ../tools/quarto/site.lua
lang: en-GB

format:
  html:
    theme: [cosmo, ../tools/quarto/site.scss]
    include-after-body: ../tools/quarto/after_body.html
    html-math-method: {method: katex, url: /site_libs/katex/}
    grid: {sidebar-width: 250px, body-width: 900px, margin-width: 190px}
    toc: true
    code-overflow: wrap
    highlight-style: a11y
    format-links: false

website:
  title: lpgraph
  description: Do these groups share one distribution, and how do they differ?
  page-navigation: true
  search: {location: sidebar, type: overlay}
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - href: index.ipynb
        text: Start
      - section: Course
        contents:
          - tutorials/index.ipynb
          - tutorials/01_permutation.ipynb
          - tutorials/02_level_power.ipynb
          - tutorials/03_ranks.ipynb
          - tutorials/04_wilcoxon_mood.ipynb
          - tutorials/problems_1.ipynb
          - tutorials/05_copula.ipynb
          - tutorials/06_null.ipynb
          - tutorials/07_graphs.ipynb
          - tutorials/08_glp.ipynb
          - tutorials/problems_2.ipynb
          - tutorials/09_edge_counts.ipynb
          - tutorials/10_categories.ipynb
          - tutorials/11_distances.ipynb
          - tutorials/problems_3.ipynb
          - tutorials/12_compare.ipynb
          - tutorials/13_what_differs.ipynb
          - tutorials/14_designs.ipynb
          - tutorials/problems_4.ipynb
          - tutorials/15_many_tests.ipynb
          - tutorials/16_study.ipynb
          - tutorials/17_factors.ipynb
          - tutorials/problems_5.ipynb
          - tutorials/lecturer.ipynb
      - section: How to
        contents:
          - howto/choosing.ipynb
          - howto/reading.ipynb
          - howto/paper.ipynb
          - howto/files.ipynb
          - howto/checks.ipynb
          - howto/repeated.ipynb
          - howto/factors.ipynb
          - howto/growth.ipynb
          - howto/patterns.ipynb
          - howto/periods.ipynb
          - howto/throat.ipynb
          - howto/dune.ipynb
          - howto/pbc.ipynb
          - howto/gene_sets.ipynb
          - howto/crispr.ipynb
          - howto/large.ipynb
          - howto/balance.ipynb
          - howto/prediction.ipynb
          - howto/power.ipynb
          - howto/new_test.ipynb
          - howto/new_view.ipynb
          - howto/migrating.ipynb
      - href: howto/gallery.ipynb
        text: Gallery
      - section: Derivations
        contents:
          - section: Permutation tests
            contents:
              - core/moments.ipynb
              - design/sequential.ipynb
              - core/multiplicity.ipynb
          - section: LP scores and GLP
            contents:
              - lp/basis.ipynb
              - lp/comeans.ipynb
              - lp/copula.ipynb
              - lp/kernel.ipynb
              - lp/spectral.ipynb
              - lp/null.ipynb
              - lp/alignment.ipynb
          - section: Graphs
            contents:
              - graphs/edge_statistics.ipynb
              - graphs/rise.ipynb
              - graphs/exact.ipynb
              - graphs/averages.ipynb
          - section: Distances and kernels
            contents:
              - ksample/energy.ipynb
              - ksample/equivalence.ipynb
              - ksample/permanova.ipynb
              - ksample/fuse.ipynb
              - ksample/gpk.ipynb
          - section: The test behind compare
            contents:
              - omnibus/kernels.ipynb
              - omnibus/scoring.ipynb
              - omnibus/limit.ipynb
          - section: Saying what differs
            contents:
              - explain/walkthrough.ipynb
              - effects/lmoments.ipynb
              - effects/contrasts.ipynb
              - effects/pooling.ipynb
              - effects/locations.ipynb
          - section: Designs
            contents:
              - design/covariates.ipynb
              - design/interactions.ipynb
              - design/weights.ipynb
              - design/sandwich.ipynb
              - design/autocorrelation.ipynb
              - design/lengths.ipynb
              - effects/signs.ipynb
              - effects/skew.ipynb
      - api.ipynb
      - section: Measurements
        contents:
          - measurements/index.ipynb
          - measurements/power.ipynb
          - measurements/level.ipynb
          - measurements/rivals.ipynb
          - measurements/covariates.ipynb
          - measurements/checks.ipynb
          - measurements/explanation.ipynb
          - measurements/designs.ipynb
          - measurements/answers.ipynb
          - measurements/terms.ipynb
          - measurements/large.ipynb
          - measurements/speed.ipynb
          - measurements/scale.ipynb
          - measurements/files.ipynb
      - section: Replications
        contents:
          - departures.ipynb
          - replications/glp_tables.ipynb
          - replications/glp_power.ipynb
          - replications/glp_prediction.ipynb
          - replications/chen_friedman.ipynb
          - replications/chen_zhang.ipynb
      - glossary.ipynb
      - bibliography.ipynb
      - section: Internals
        contents:
          - section: Core
            contents:
              - core/tables.ipynb
              - core/chunks.ipynb
              - core/sparse.ipynb
              - core/options.ipynb
              - core/ranks.ipynb
              - core/precision.ipynb
              - core/distances.ipynb
              - core/axes.ipynb
              - core/pairs.ipynb
              - core/writing.ipynb
              - core/storage.ipynb
          - section: Designs
            contents:
              - design/designs.ipynb
              - design/blocks.ipynb
              - design/permutations.ipynb
              - design/walks.ipynb
              - design/model.ipynb
              - design/surfaces.ipynb
              - design/formulas.ipynb
              - design/variables.ipynb
              - design/terms.ipynb
              - design/confounding.ipynb
              - design/time.ipynb
          - section: Samples and results
            contents:
              - samples/rows.ipynb
              - samples/stacking.ipynb
              - samples/samples.ipynb
              - samples/matrices.ipynb
              - samples/metrics.ipynb
              - samples/results.ipynb
              - samples/likeness.ipynb
              - samples/identifiers.ipynb
              - samples/roles.ipynb
              - samples/flags.ipynb
              - samples/subjects.ipynb
              - samples/layouts.ipynb
              - samples/visits.ipynb
              - samples/alignment.ipynb
              - samples/panels.ipynb
              - samples/neighbours.ipynb
              - samples/checks.ipynb
              - samples/examination.ipynb
              - samples/assumptions.ipynb
              - samples/models.ipynb
              - samples/modifiers.ipynb
              - samples/compositions.ipynb
              - samples/followup.ipynb
          - section: Effects and their errors
            contents:
              - effects/weighted.ipynb
              - effects/moderated.ipynb
              - effects/margins.ipynb
              - effects/within.ipynb
              - effects/coefficients.ipynb
          - section: LP and GLP
            contents:
              - lp/partition.ipynb
              - lp/chart.ipynb
              - lp/ties.ipynb
              - lp/glp.ipynb
              - lp/transformer.ipynb
          - section: Graphs
            contents:
              - graphs/neighbours.ipynb
              - graphs/trees.ipynb
              - graphs/matching.ipynb
              - graphs/similarity.ipynb
              - graphs/edge_counts.ipynb
              - graphs/tabulation.ipynb
              - graphs/categorical.ipynb
          - section: Distances and kernels
            contents:
              - ksample/dcorr.ipynb
              - ksample/spread.ipynb
              - ksample/dispersion.ipynb
              - ksample/holdout.ipynb
              - ksample/classifier.ipynb
              - ksample/shared_control.ipynb
              - ksample/local.ipynb
              - ksample/independence.ipynb
              - ksample/hyppo.ipynb
          - section: Is there a difference?
            contents:
              - omnibus/order.ipynb
              - omnibus/scales.ipynb
              - omnibus/table.ipynb
              - omnibus/rows.ipynb
              - omnibus/neighbours.ipynb
              - omnibus/panel.ipynb
              - omnibus/sums.ipynb
              - omnibus/scores.ipynb
              - omnibus/vast.ipynb
              - omnibus/verdict.ipynb
          - section: What differs?
            contents:
              - explain/dependence.ipynb
              - explain/geometry.ipynb
              - explain/kinds.ipynb
              - explain/features.ipynb
              - explain/patterns.ipynb
              - explain/classifiers.ipynb
              - explain/separation.ipynb
              - explain/sizes.ipynb
              - explain/descriptives.ipynb
              - explain/examples.ipynb
              - explain/summary.ipynb
              - explain/terms.ipynb
          - section: Simulation
            contents:
              - simulate/laws.ipynb
              - simulate/scenarios.ipynb
          - section: Workflows
            contents:
              - workflows/compare.ipynb
              - workflows/manova.ipynb
              - workflows/balance.ipynb
              - workflows/tasks.ipynb
              - workflows/trials.ipynb
              - workflows/screen.ipynb
              - workflows/control.ipynb
              - workflows/cache.ipynb
              - workflows/power.ipynb
          - section: Display
            contents:
              - display/charts.ipynb
              - display/glp.ipynb
              - display/graphs.ipynb
              - display/ordination.ipynb
              - display/examples.ipynb
              - display/compare.ipynb
              - display/studies.ipynb
              - display/report.ipynb
          - section: Files
            contents:
              - io/study.ipynb
              - io/containers.ipynb
              - io/cells.ipynb
              - io/workbooks.ipynb
              - io/layout.ipynb
              - io/numbers.ipynb
              - io/quantities.ipynb
              - io/roles.ipynb
              - io/columns.ipynb
              - io/formats.ipynb
              - io/plain.ipynb
              - io/matrices.ipynb
              - io/gsea.ipynb
              - io/geo.ipynb
              - io/counts.ipynb
              - io/maxquant.ipynb
              - io/surveys.ipynb
              - io/typed.ipynb
              - io/h5ad.ipynb
              - io/labels.ipynb
              - io/naming.ipynb
              - io/reshaping.ipynb
              - io/table.ipynb
              - io/files.ipynb
              - io/datasets.ipynb
          - cli.ipynb
