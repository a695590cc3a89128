PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin

.PHONY: demo test lint wheel-test models figures clean

demo: .venv/.ready
	$(BIN)/afwatch demo

test: .venv/.ready .venv/stubs
	AFWATCH_DATA=$(DATA) $(BIN)/pytest -n auto --dist loadgroup

lint: .venv/.ready .venv/stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/pyright --project device

wheel-test:
	PYTHON=$(PYTHON) .ci/try-install

models: .venv/.ready
	$(BIN)/python -m afwatch.training.shipped $(DATA)

figures: .venv/.ready
	$(BIN)/pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks.accuracy $(DATA)

clean:
	rm -rf .venv dist

.venv/.ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.[dev]'
	touch $@

# Kept apart from the packages, as they describe another Python's standard library.
.venv/stubs: .venv/.ready
	$(BIN)/pip install --quiet --upgrade --target $@ 'micropython-rp2-stubs==1.29.*'
	$(BIN)/pip install --quiet --upgrade --no-deps --target $@-esp32 'micropython-esp32-stubs==1.29.*'
	touch $@
