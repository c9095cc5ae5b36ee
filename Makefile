TOOLS := $(CURDIR)/.tools
PYTHON ?= python3
GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)
VENV := $(TOOLS)/venv/bin
PEERS ?= $(TOOLS)/peers

# Property tests draw the same cases on every run.
export RAPID_SEED := 1
export RAPID_NOFAILFILE := true

.PHONY: test test-go test-python test-examples lint cross-compile fuzz peers

test: test-go test-python lint cross-compile

test-go:
	go test ./...
	go test -tags noasm ./internal/kernel ./internal/nn ./trainers
	go test -race -run 'Rude|Panic|Reaped' ./httpapi

test-python: $(VENV)/pytest
	$(VENV)/pip install --quiet ./python
	cd python && $(VENV)/pytest --quiet
	$(VENV)/ruff check .
	$(VENV)/ruff format --check python
	cd python && $(VENV)/mypy

$(VENV)/pytest: python/requirements-test.txt
	$(PYTHON) -m venv $(TOOLS)/venv
	$(VENV)/pip install --quiet -r $<
	touch $@

lint: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)); test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI) run

# Without optimisation the linter builds in half the time.
$(GOLANGCI):
	GOBIN=$(TOOLS) go install -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv $(TOOLS)/golangci-lint $@

cross-compile:
	GOOS=darwin GOARCH=arm64 go build -o /dev/null ./cmd/cachegym
	GOOS=windows GOARCH=amd64 go build -o /dev/null ./cmd/cachegym

# PyTorch and the other peers stay in an environment of their own.
peers:
	test -d $(PEERS) || $(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet ./python pytest

test-examples: peers
	$(PEERS)/bin/pip install --quiet stable-baselines3 sb3-contrib openenv-core
	$(PEERS)/bin/pytest python/examples
