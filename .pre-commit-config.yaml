# The tools are those of the extra "dev", so that a commit and .ci/run are judged by the same
# versions. Activate .venv before committing.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: import-linter
        name: layers of imports
        entry: lint-imports
        language: system
        files: ^(src/|\.importlinter$)
        pass_filenames: false
