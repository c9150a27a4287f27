PYTHON ?= python3
PORT ?= 8000
BIN = .venv/bin
PIP = $(BIN)/pip install --quiet --disable-pip-version-check
PDF_LIBRARIES = libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
TEST_TOOLS = chromium gettext poppler-utils

.PHONY: demo run install test promises lint messages bench bench-postgresql soak

# The demo never touches a real database, document store, queue or mail server.
demo: .venv/.runnable
	@env -u DATABASE_URL -u REDIS_URL -u EMAIL_URL -u GASBILLING_DOCUMENTS_DIR -u GASBILLING_STORAGE \
		-u GASBILLING_STORAGE_OPTIONS -u GASBILLING_URL -u GASBILLING_BACKUP_DIR GASBILLING_DATA_DIR=demo-data \
		$(BIN)/python manage.py serve --demo --port $(PORT)

run: .venv/.runnable
	@GASBILLING_DATA_DIR=$${GASBILLING_DATA_DIR:-data} $(BIN)/python manage.py serve --port $(PORT)

install: .venv/.installed

.venv/.installed: .venv/.runnable
	$(PIP) -r requirements.txt
	@touch $@

# Only what runs the product: pyproject.toml's dependencies, at the versions of requirements.txt.
.venv/.runnable: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/system-packages python3-venv
	@scripts/system-packages $(PDF_LIBRARIES) || true
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' >.venv/runtime.txt
	$(PIP) -r .venv/runtime.txt -c requirements.txt
	@$(BIN)/python -c 'import weasyprint' >/dev/null 2>&1 || { \
		echo "PDFs need Pango. Install it, then run make again:"; \
		echo "    Debian, Ubuntu: sudo apt-get install $(PDF_LIBRARIES)"; \
		echo "    Fedora:         sudo dnf install pango"; \
		echo "    macOS:          brew install pango"; exit 1; } >&2
	@touch $@

test: install
	@scripts/system-packages $(TEST_TOOLS) || echo "Tests that need them will be skipped." >&2
	$(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/release $(ARGS)

promises: install
	$(BIN)/pytest -q -n 2 --dist loadfile -rs tests/release

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings
	$(BIN)/mypy

messages: install
	@scripts/system-packages gettext
	@$(BIN)/python -m gasbilling.translations

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

bench-postgresql: install
	@scripts/system-packages postgresql redis-server
	POSTGRES_FSYNC=on .ci/with-services sh -c 'REDIS_URL=$$TEST_REDIS_URL $(BIN)/python -m benchmarks \
		$(or $(ARGS),100000 --months 2 --pdfs 0 --no-jobs --clerks 20)'

soak: install
	@scripts/system-packages postgresql redis-server
	SOAK_HISTORIES=2000 $(BIN)/pytest -q tests/audit/test_histories.py
	SOAK_KILLS=100 $(BIN)/pytest -q tests/operations -k killed_at_random
	SOAK_KILLS=100 .ci/with-services $(BIN)/pytest -q tests/operations -k killed_at_random
