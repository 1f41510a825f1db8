PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

SOUND_PACKAGES := libportaudio2
TEST_PACKAGES := $(SOUND_PACKAGES) mosquitto jackd2 fluidsynth openttd-openmsx openssl iproute2 procps

.PHONY: demo test lint format

demo: $(INSTALLED)
	-@scripts/system-packages $(SOUND_PACKAGES)
	@$(BIN)/python demo/demo.py

test: $(INSTALLED)
	@scripts/system-packages $(TEST_PACKAGES)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/system
	@# One at a time: these share a JACK server's name, and some measure waits.
	$(BIN)/pytest tests/system

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

$(INSTALLED): pyproject.toml requirements-dev.txt
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/system-packages python3-venv
	@# python-rtmidi has no wheels beyond Python 3.12.
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info >= (3, 13))' || \
		scripts/system-packages g++ pkg-config python3-dev libasound2-dev libjack-jackd2-dev
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements-dev.txt -e '.[dev]'
	@touch $@
