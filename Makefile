# Every target sets up .venv first. It needs Python 3.11 or later: name another with `make PYTHON=python3.12`.
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
# A file of tests to a process, since those of one file share their surveys. tests/conftest.py sets their order.
SHARED := --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow lint docs graph accuracy speed install

run: install
	@$(BIN)/mtlib run . all section_2d --cores $(CORES)

test: install
	$(BIN)/pytest -m "not slow" $(SHARED)

test-slow: install .venv/peers
	$(BIN)/pytest -m slow $(SHARED)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: install
	$(BIN)/python -X utf8 -m mtlib.survey.config.reference > config/README.md

# It needs Graphviz.
graph: install
	$(BIN)/snakemake --rulegraph --quiet all -- results/report.html section_2d | tred \
		| dot -Grankdir=LR -Granksep=0.22 -Gdpi=110 -Tpng > docs/images/workflow.png

# Options go in ARGS: make accuracy ARGS="--scenarios wind --seeds 1".
accuracy: install
	@$(BIN)/python benchmarks/accuracy.py $(ARGS)

speed: install
	@$(BIN)/python benchmarks/speed.py $(ARGS)

# pip compiles the libraries but not an editable package, and each of the workflow's jobs would do that again.
install: .venv/installed
	@$(BIN)/python -m compileall -q src

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mtlib needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

# Other people's MT packages, which only the slow tests use. They are large.
.venv/peers: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev,peers]"
	touch $@
