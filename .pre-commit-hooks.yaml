- id: adjgen
  name: adjgen
  description: Regenerate the adjoints that depend on the changed files.
  entry: adjgen sync
  language: python
  types: [python]
  require_serial: true
  always_run: true # a commit that only deletes a model passes no file names

- id: adjgen-check
  name: adjgen-check
  description: Run the dot-product test and the Taylor test on the adjoints that depend on the changed files.
  entry: adjgen sync --check --verify
  language: python
  types: [python]
  require_serial: true
