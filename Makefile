TOOLS := $(CURDIR)/.tools
GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)

# Property tests draw the same cases on every run.
export RAPID_SEED := 1
export RAPID_NOFAILFILE := true

.PHONY: test test-go lint

test: test-go lint

test-go:
	go test ./...
	go test -tags noasm ./internal/kernel ./internal/nn ./trainers

lint: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)); test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI) run

$(GOLANGCI):
	GOBIN=$(TOOLS) go install -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv $(TOOLS)/golangci-lint $@
