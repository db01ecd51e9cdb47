# Each target makes the environment in .venv first, if it is not there.
BIN := .venv/bin
READY := .venv/ready

.PHONY: run test lint environment

run: $(READY)
	$(BIN)/hdsa run configs/darcy.yaml

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/check_folders.py

environment: $(READY)

$(READY): pyproject.toml constraints.txt
	sh make-venv.sh
	touch $@
