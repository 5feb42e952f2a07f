format: jb-book
root: book/index
parts:
  - chapters:
      - file: book/scorecard
  - caption: The papers
    chapters:
      - file: book/papers/lata2018
  - caption: Beyond the papers
    chapters:
      - file: book/across/tipping-points
  - caption: Guide
    chapters:
      - file: book/guide/build-info
