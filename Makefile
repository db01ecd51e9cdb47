# Each target first puts what it needs into .venv, if it is not there.
BIN := .venv/bin

.PHONY: run test lint docs environment

run: .venv/has-fenicsx
	$(BIN)/hdsa run configs/darcy_spread.yaml

test: .venv/has-test
	$(BIN)/pytest --disable-plugin-autoload -p xdist -n 2 --dist loadgroup --no-loadscope-reorder

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/check_folders.py

docs: .venv/has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --conf-dir docs/site \
		--doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

environment: .venv/has-dev

.venv/has-%: pyproject.toml constraints.txt
	sh make-venv.sh $*
	touch $@
