format: jb-book
root: book/intro
parts:
  - caption: Groundwork
    chapters:
      - file: book/primer
  - caption: Five papers
    chapters:
      - file: book/krivan
      - file: book/ispolatov
      - file: book/shchekinova
      - file: book/ryabov
      - file: book/chang
  - caption: Together
    chapters:
      - file: book/synthesis
      - file: book/scorecard
  - caption: Your turn
    chapters:
      - file: book/your-own-web
  - caption: Manual
    chapters:
      - file: docs/commands
      - file: docs/tables
      - file: docs/explorer
      - file: docs/claims
      - file: book/reference
      - file: docs/performance
      - file: docs/development
  - caption: Back matter
    chapters:
      - file: book/glossary
      - file: book/bibliography
