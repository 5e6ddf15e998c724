# `hfvrp book` runs the notebooks that are listed here.
format: jb-book
root: book/index
parts:
  - caption: The paper, rebuilt
    chapters:
      - file: notebooks/01-case
      - file: notebooks/02-model
      - file: notebooks/23-arithmetic
      - file: notebooks/03-algorithm
      - file: notebooks/04-solution
      - file: notebooks/07-comparison
      - file: notebooks/08-ablation
      - file: notebooks/22-readings
  - caption: The four experiments
    chapters:
      - file: notebooks/09-fleet
      - file: notebooks/10-depot
      - file: notebooks/11-demand
      - file: notebooks/12-capacity
  - caption: What holds?
    chapters:
      - file: notebooks/24-weak-search
      - file: notebooks/17-verdicts
  - caption: A modelled carrier
    chapters:
      - file: notebooks/18-purchase
      - file: notebooks/19-other-days
  - caption: Your own study
    chapters:
      - file: notebooks/21-own-question
      - file: book/your-run
  - caption: Appendices
    chapters:
      - file: notebooks/13-scale
      - file: notebooks/14-geography
      - file: notebooks/06-certificate
      - file: notebooks/15-robustness
      - file: notebooks/05-calibration
      - file: notebooks/16-beyond
      - file: book/paper-notes
  - caption: Manual
    chapters:
      - file: book/zh
      - file: book/install
      - file: book/building
      - file: book/orders
      - file: book/day
      - file: book/files
      - file: book/command-line
      - file: book/guide-parameters
      - file: notebooks/20-own-model
      - file: book/guide-algorithm
      - file: book/core
  - caption: Reference
    chapters:
      - file: book/solver
      - file: book/benchmarks
      - file: book/parameters
      - file: book/api
      - file: book/paper-map
      - file: book/terms
      - file: book/data
      - file: book/versions
      - file: book/bibliography
