# A change can break a caller in another file, so each hook checks the whole project once.
- id: quantale
  name: quantale
  description: Reports the lock and effect errors in a project
  language: python
  entry: quantale check --format concise .
  files: '\.(c|h|inc|qtl)$|(^|/)quantale\.toml$'
  pass_filenames: false

- id: quantale-new
  name: quantale (new since HEAD)
  description: Reports the lock and effect errors that a commit adds
  language: python
  entry: quantale check --since HEAD --format concise .
  files: '\.(c|h|inc|qtl)$|(^|/)quantale\.toml$'
  pass_filenames: false
