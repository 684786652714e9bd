# Every target builds .venv from requirements.txt when it needs to. Only Python 3.11+ and make are required.

PYTHON ?= python3
PORT ?= 8000
FAULTS ?= 40
PEERS := lightmatchingengine limit-order-book liquibook litebook
BIN := .venv/bin
INSTALLED := .venv/.installed

# Byte-compiling every package would take longer than installing it, so Python compiles what it uses, once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: engine run test lint bench chaos

run: $(INSTALLED)  # make run [PORT=8000] [FIX_PORT=n] [DATA=dir] [CHAIN=file] [CLASSES=1000]
	@exec $(BIN)/python manage.py demo --compile-engine --stop-with-parent --port "$(PORT)" \
		$(if $(FIX_PORT),--fix-port "$(FIX_PORT)") \
		$(if $(DATA),--data "$(DATA)") $(if $(CHAIN),--chain "$(CHAIN)") $(if $(CLASSES),--classes "$(CLASSES)")

test: engine  # make test [ARGS="tests/engine -x"]
	@$(BIN)/python -m pytest $(or $(ARGS),--numprocesses 3 --dist loadgroup --no-loadscope-reorder)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint --check --lint templates
	! LC_ALL=C.UTF-8 grep -rnE '.{121}' templates  # Lines over 120 characters, which djLint lets pass.
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -W ignore::RuntimeWarning manage.py makemigrations --check --dry-run

bench: engine  # make bench [ARGS="--only engine"]
	@$(BIN)/pip install --quiet --disable-pip-version-check $(PEERS) || echo "Going on without the peers"
	@exec $(BIN)/python manage.py bench $(ARGS)

chaos: engine  # make chaos [FAULTS=40] [SEED=n]
	@exec $(BIN)/python manage.py chaos --faults "$(FAULTS)" $(if $(SEED),--seed "$(SEED)")

engine: $(INSTALLED)  # Compiles the engine if it has changed and there is a compiler, and says which will run.
	@exec $(BIN)/python -m exchange.native

$(INSTALLED): requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Floorbook needs Python 3.11 or newer: try make PYTHON=python3.11")'
	@echo "Installing the pinned packages into .venv (once)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --requirement requirements.txt
	@touch $@
