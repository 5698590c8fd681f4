# Every target sets up $(VENV) first, from the versions pinned in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
RUN = "$(VENV)/bin/python" -m

.PHONY: evidence proofs test test-other-processor test-released refresh docs bench lint

# Run the notebooks into evidence/. Example: make evidence NOTEBOOKS=03 ARGS="-p seed 1"
evidence: $(VENV)/.installed
	$(RUN) fairtheory run $(NOTEBOOKS) $(ARGS)

# Build notebooks/proofs/ afresh with Coq, and check each statement. ARGS=--coqchk adds the separate checker.
proofs: $(VENV)/.installed
	$(RUN) tools.proofs $(ARGS)

# Unit tests, doctests and nbval. A notebook's cells share a kernel, so each file stays in one process.
test: $(VENV)/.installed-dev
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

# nbval again, without vector instructions and with log, log1p and exp a last bit off.
test-other-processor: $(VENV)/.installed-dev
	$(RUN) pytest --other-processor -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder notebooks $(ARGS)

# Every notebook of each release, with small parameters, against today's package. It needs git's history.
test-released: $(VENV)/.installed
	$(RUN) tools.released $(NOTEBOOKS)

# Re-execute the committed notebooks in place, then do what `docs` does.
refresh: $(VENV)/.installed
	$(RUN) tools.refresh $(NOTEBOOKS)

# Rebuild the report, the ledger, the README's findings and the parameter table from the committed notebooks.
docs: $(VENV)/.installed
	$(RUN) tools.refresh --docs-only

bench: $(VENV)/.installed
	$(RUN) benchmarks $(ARGS)

lint: $(VENV)/.installed-dev
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy

$(VENV)/.installed: pyproject.toml constraints.txt
	@test -x "$(VENV)/bin/pip" || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"fairtheory needs Python 3.11 or later; name one with: make PYTHON=python3.12")'
	test -x "$(VENV)/bin/pip" || $(PYTHON) -m venv "$(VENV)"
	$(RUN) pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	@touch "$@"

$(VENV)/.installed-dev: $(VENV)/.installed
	$(RUN) pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[dask,dev]"
	@touch "$@"
