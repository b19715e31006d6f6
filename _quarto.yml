# The site's pages, in reading order, as paths under nbs/. `make docs` builds from this file
# without Quarto. It is kept valid for `nbdev-docs`, but that route is untested.
project:
  type: website
  output-dir: _docs
website:
  title: lpgraph
  description: Do these groups share one distribution, and how do they differ?
  search: true
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - index.ipynb
      - section: Course
        contents:
          - tutorials/index.ipynb
          - tutorials/01_permutation.ipynb
          - tutorials/02_level_power.ipynb
          - tutorials/03_ranks.ipynb
          - tutorials/04_wilcoxon_mood.ipynb
          - tutorials/05_copula.ipynb
          - tutorials/06_null.ipynb
          - tutorials/07_graphs.ipynb
          - tutorials/08_glp.ipynb
          - tutorials/09_edge_counts.ipynb
          - tutorials/10_categories.ipynb
          - tutorials/11_distances.ipynb
          - tutorials/12_compare.ipynb
          - tutorials/13_what_differs.ipynb
          - tutorials/14_designs.ipynb
          - tutorials/15_many_tests.ipynb
          - tutorials/16_study.ipynb
          - tutorials/17_factors.ipynb
      - section: How to
        contents:
          - howto/choosing.ipynb
          - howto/reading.ipynb
          - howto/paper.ipynb
          - howto/gallery.ipynb
          - howto/files.ipynb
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
      - api.ipynb
      - glossary.ipynb
      - bibliography.ipynb
      - section: Measurements
        contents:
          - measurements/power.ipynb
          - measurements/explanation.ipynb
          - measurements/answers.ipynb
          - measurements/designs.ipynb
          - measurements/checks.ipynb
          - measurements/terms.ipynb
          - benchmarks.ipynb
          - measurements/rivals.ipynb
          - measurements/covariates.ipynb
          - measurements/scale.ipynb
          - measurements/large.ipynb
          - measurements/files.ipynb
      - departures.ipynb
      - section: Replications
        contents:
          - replications/glp_tables.ipynb
          - replications/glp_power.ipynb
          - replications/glp_prediction.ipynb
          - replications/chen_friedman.ipynb
          - replications/chen_zhang.ipynb
      - section: Source
        contents:
          - section: Core
            contents:
              - core/tables.ipynb
              - core/chunks.ipynb
              - core/sparse.ipynb
              - core/dates.ipynb
              - core/options.ipynb
              - core/ranks.ipynb
              - core/distances.ipynb
              - core/axes.ipynb
              - core/pairs.ipynb
              - core/moments.ipynb
              - core/multiplicity.ipynb
              - core/writing.ipynb
              - core/storage.ipynb
          - section: Designs
            contents:
              - design/designs.ipynb
              - design/blocks.ipynb
              - design/permutations.ipynb
              - design/walks.ipynb
              - design/covariates.ipynb
              - design/model.ipynb
              - design/weights.ipynb
              - design/formulas.ipynb
              - design/variables.ipynb
              - design/terms.ipynb
              - design/sandwich.ipynb
              - design/autocorrelation.ipynb
              - design/time.ipynb
              - design/sequential.ipynb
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
              - samples/evidence.ipynb
              - samples/checks.ipynb
              - samples/codes.ipynb
              - samples/examination.ipynb
              - samples/models.ipynb
              - samples/modifiers.ipynb
              - samples/compositions.ipynb
              - samples/followup.ipynb
          - section: Effects and their errors
            contents:
              - effects/lmoments.ipynb
              - effects/contrasts.ipynb
              - effects/weighted.ipynb
              - effects/pooling.ipynb
              - effects/locations.ipynb
              - effects/moderated.ipynb
              - effects/margins.ipynb
              - effects/signs.ipynb
              - effects/within.ipynb
              - effects/coefficients.ipynb
          - section: LP and GLP
            contents:
              - lp/basis.ipynb
              - lp/comeans.ipynb
              - lp/copula.ipynb
              - lp/kernel.ipynb
              - lp/spectral.ipynb
              - lp/partition.ipynb
              - lp/alignment.ipynb
              - lp/chart.ipynb
              - lp/null.ipynb
              - lp/confirmation.ipynb
              - lp/glp.ipynb
              - lp/transformer.ipynb
          - section: Graphs
            contents:
              - graphs/neighbours.ipynb
              - graphs/trees.ipynb
              - graphs/matching.ipynb
              - graphs/paths.ipynb
              - graphs/similarity.ipynb
              - graphs/edge_statistics.ipynb
              - graphs/edge_counts.ipynb
              - graphs/rise.ipynb
              - graphs/exact.ipynb
              - graphs/tabulation.ipynb
              - graphs/averages.ipynb
              - graphs/categorical.ipynb
          - section: Distances and kernels
            contents:
              - ksample/dcorr.ipynb
              - ksample/energy.ipynb
              - ksample/equivalence.ipynb
              - ksample/fuse.ipynb
              - ksample/gpk.ipynb
              - ksample/permanova.ipynb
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
              - omnibus/scoring.ipynb
              - omnibus/rows.ipynb
              - omnibus/kernels.ipynb
              - omnibus/neighbours.ipynb
              - omnibus/panel.ipynb
              - omnibus/sums.ipynb
              - omnibus/limit.ipynb
              - omnibus/scores.ipynb
              - omnibus/vast.ipynb
              - omnibus/verdict.ipynb
          - section: What differs?
            contents:
              - explain/walkthrough.ipynb
              - explain/dependence.ipynb
              - explain/local.ipynb
              - explain/geometry.ipynb
              - explain/kinds.ipynb
              - explain/features.ipynb
              - explain/patterns.ipynb
              - explain/classifiers.ipynb
              - explain/separation.ipynb
              - explain/sizes.ipynb
              - explain/wording.ipynb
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
              - display/terms.ipynb
              - display/studies.ipynb
              - display/methods.ipynb
              - display/report.ipynb
          - section: Files
            contents:
              - io/study.ipynb
              - io/containers.ipynb
              - io/foreign.ipynb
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
              - io/qiime.ipynb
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
format:
  html:
    toc: true
    html-math-method: katex
    notebook-links: true
