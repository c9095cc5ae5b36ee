TOOLS := $(CURDIR)/.tools
PYTHON ?= python3
GOLANGCI_VERSION := 2.12.2
# conda-forge's build of that version cannot read the standard library of a later Go than this.
GOLANGCI_GO := go1.26
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF := $(TOOLS)/apidiff-$(APIDIFF_VERSION)
# The commits of the releases, which make test-compat compares with.
RELEASES := 35af6e4 8a8d619
VENV := $(TOOLS)/venv/bin
BENCHMARK := $(TOOLS)/benchmark
SIZING := $(TOOLS)/sizing
PEERS ?= $(TOOLS)/peers
ENGINES ?= $(TOOLS)/engines
SERVERS ?= $(TOOLS)/servers
REDIS_VERSIONS := redis-7.0 redis-8.8 valkey-9.1
CACHEGYM_DATA ?= ../shared/data
CHROMIUM ?= chromium
CACHE_TESTS_VERSION := 0.4.5
CACHE_TESTS := $(TOOLS)/cache-tests/node_modules/http-cache-tests
CLIENTS := $(TOOLS)/clients
FUZZTIME ?= 30s
# What runs under this has its own network and mounts, and leaves no process behind.
ISOLATED := unshare --net --mount --pid --fork --kill-child --mount-proc --map-root-user

# Most of a first run goes on compiling. What only has to build, or runs briefly, is built
# without optimisation, and the compiler collects its garbage less often.
QUICKLY := -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w'
test: export GOGC := 400
test: export CGO_ENABLED := 0
HAS_C_COMPILER := $(shell go env CGO_ENABLED)
RACE_TESTS := Concurrent|Callback|Load|Disk|Rude|Panic|Reaped|WorkerPool|Leaves|Pings

# Property tests draw the same cases on every run.
export RAPID_SEED := 1
export RAPID_NOFAILFILE := true

.PHONY: test test-go test-python lint test-compat peers test-soak test-proxy test-servers test-examples test-ray engines test-engines test-browser test-install dist fuzz bench bench-proxy benchmark results start-weights prefix-weights icn-weights redis-commands FORCE

# The Go tests keep every core busy. The other steps do not, so they run two at a time.
test: test-go
	$(MAKE) --no-print-directory --jobs=2 lint test-python

# Vetting is left to lint. The tests check the types for other platforms, but not the assembly.
test-go:
	go test -vet=off ./...
	go test -vet=off -tags noasm ./internal/numeric/... ./internal/policies/reuse/... ./trainers
	GOARCH=arm64 go build ./internal/numeric/prefetch
ifeq ($(HAS_C_COMPILER),1)
	CGO_ENABLED=1 go test -race -vet=off $(QUICKLY) -run '$(RACE_TESTS)' ./cache ./httpapi ./proxy
else
	@echo "There is no C compiler, so the race detector did not run."
endif

test-python: $(VENV)/pytest
	$(VENV)/pip install --quiet ./python
	cd python && $(VENV)/pytest --quiet
	$(VENV)/ruff check .
	$(VENV)/ruff format --check python bench
	cd python && $(VENV)/mypy

$(VENV)/pytest: python/requirements-test.txt
	$(PYTHON) -m venv $(TOOLS)/venv
	$(VENV)/pip install --quiet -r $<
	touch $@

lint: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)); test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet -tags compat,servers,sizing ./...
	$(GOLANGCI) run
	go -C bench/caches vet .
	cd bench/caches && $(GOLANGCI) run
	go -C examples/otter vet .
	cd examples/otter && $(GOLANGCI) run

# Building the linter takes minutes, so micromamba fetches it if it can. The linter spends much
# of its time in the standard library, which the tests have built with optimisation already.
$(GOLANGCI):
	if command -v micromamba && go env GOVERSION | grep -F $(GOLANGCI_GO) && \
		micromamba create --quiet --yes --prefix $(TOOLS)/conda --override-channels --channel conda-forge \
			golangci-lint=$(GOLANGCI_VERSION); \
	then \
		cp $(TOOLS)/conda/bin/golangci-lint $(TOOLS); \
	else \
		GOBIN=$(TOOLS) go install $(QUICKLY) -gcflags=std= \
			github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION); \
	fi
	mv $(TOOLS)/golangci-lint $@

# The rest is slower, or needs more than a new machine has.

$(TOOLS)/bin: FORCE
	go build -o $@/ ./cmd/cachegym ./bench/ours
	go build -o $@/beside-nginx ./bench/node

# This gets the public data that has a known address.
.PHONY: fetch-data
fetch-data:
	go build -o $(TOOLS)/bin/ ./cmd/cachegym
	bash .ci/fetch-data $(TOOLS)/bin/cachegym "$(CACHEGYM_DATA)"

test-compat: $(RELEASES:%=test-compat-%)

# The release's Python tests run with its own client, against our server. The one that is
# left out would forbid a new environment. Its tests of models run the other way round, with
# its own binary and our client, since a release need not read the models of a later one.
$(RELEASES:%=test-compat-%): test-compat-%: $(TOOLS)/bin $(TOOLS)/release-%/ready $(APIDIFF)
	CACHEGYM_RELEASED=$(TOOLS)/release-$* CACHEGYM_PRESENT=$(CURDIR) CACHEGYM_APIDIFF=$(APIDIFF) \
		go test -count=1 -tags compat ./internal/testkit/compat
	cd $(TOOLS)/release-$*/python && CACHEGYM_BINARY=$(TOOLS)/bin/cachegym \
		../.tools/venv/bin/pytest --quiet --ignore tests/test_model.py -k 'not test_every_environment_is_registered'
	cd $(TOOLS)/release-$*/python && if test -f tests/test_model.py; then \
		CACHEGYM_BINARY=$(TOOLS)/release-$*/.tools/bin/cachegym PYTHONPATH=$(CURDIR)/python/src \
		../.tools/venv/bin/pytest --quiet tests/test_model.py; \
	fi

$(TOOLS)/release-%/ready:
	@git cat-file -e $* || { echo "This clone lacks the release $*; run git fetch --unshallow."; exit 1; }
	mkdir -p $(@D)
	git archive $* | tar -x -C $(@D)
	cd $(@D) && go build -buildvcs=false -o .tools/bin/ ./cmd/cachegym
	$(PYTHON) -m venv $(@D)/.tools/venv
	$(@D)/.tools/venv/bin/pip install --quiet $(@D)/python pytest hatchling
	touch $@

$(APIDIFF):
	GOBIN=$(TOOLS) go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv $(TOOLS)/apidiff $@

test-soak:
	go test -count=1 -v -run Memory ./cache -operations 100000000

# This needs Linux. The tests get a network with only loopback, and their own mounts for a full disk.
test-proxy: export PATH := $(PATH):/usr/sbin
test-proxy: export CACHEGYM_CLIENTS_PYTHON := $(CLIENTS)/bin/python
test-proxy: $(TOOLS)/bin $(CLIENTS)/ready
	bash .ci/servers nginx ceph-mon ceph-osd radosgw curl ffmpeg node npm ip unshare
	npm install --silent --ignore-scripts --prefix $(TOOLS)/cache-tests http-cache-tests@$(CACHE_TESTS_VERSION)
	go test -c -tags servers -o $(TOOLS)/bin ./internal/testkit/servers
	cd internal/testkit/servers && CACHEGYM_BINARY=$(TOOLS)/bin/cachegym CACHEGYM_CACHE_TESTS=$(CACHE_TESTS) \
		$(ISOLATED) sh -c 'ip link set lo up && $(TOOLS)/bin/servers.test -test.v -test.timeout=20m -test.run "$(TESTS)"'

$(CLIENTS)/ready: internal/testkit/servers/requirements.txt
	$(PYTHON) -m venv $(CLIENTS)
	$(CLIENTS)/bin/pip install --quiet -r $<
	touch $@

# This needs Linux. The tests get a network with only loopback, and keep their files in memory of their own.
# It rewrites each table of results/servers.md whose cases all ran; TESTS picks some by name.
test-servers: export PATH := $(PATH):/usr/sbin
test-servers: $(REDIS_VERSIONS:%=$(SERVERS)/%/bin)
	bash .ci/servers memcached nginx faketime ip unshare
	go build -o $(SIZING)/ ./cmd/cachegym
	go test -c -tags sizing -o $(SIZING)/ ./internal/testkit/servers
	cd internal/testkit/servers && CACHEGYM_BINARY=$(SIZING)/cachegym CACHEGYM_SERVERS=$(abspath $(SERVERS)) \
		CACHEGYM_DATA=$(abspath $(CACHEGYM_DATA)) $(ISOLATED) sh -c 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && \
		TMPDIR=/dev/shm $(SIZING)/servers.test -test.v -test.timeout=2h -test.run "$(TESTS)"'

# The name redis-8.8 stands for conda-forge's redis-server=8.8.
$(SERVERS)/%/bin:
	@command -v micromamba >/dev/null || { \
		echo "There is no micromamba to fetch $* from conda-forge. Install micromamba, or put that version's"; \
		echo "server and its command-line client, built with jemalloc, in $@."; exit 1; }
	micromamba create --quiet --yes --prefix $(abspath $(@D)) --override-channels --channel conda-forge $(subst -,-server=,$*)

# PyTorch and the other peers stay in an environment of their own.
peers:
	test -d $(PEERS) || $(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet ./python pytest

# This needs Node 20 or later.
test-examples: peers
	$(PEERS)/bin/pip install --quiet stable-baselines3 sb3-contrib openenv-core tensorboard torchrl 'minari[create,hdf5]'
	CACHEGYM_DATA=$(CACHEGYM_DATA) $(PEERS)/bin/pytest python/examples

# This needs Linux, with unshare and ip.
test-ray: peers
	$(PEERS)/bin/pip install --quiet ray
	RAY_USAGE_STATS_ENABLED=0 RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 \
		unshare --net --map-root-user sh -c 'ip link set lo up && $(PEERS)/bin/pytest python/ray_tests'

# SGLang and vLLM stay in an environment of their own, where our package has none of its dependencies but NumPy.
engines:
	test -d $(ENGINES) || $(PYTHON) -m venv $(ENGINES)
	$(ENGINES)/bin/pip install --quiet --no-deps -r python/engine_tests/requirements.txt ./python

# This needs Linux, with unshare and ip. It rewrites results/engines.md, unless TESTS picks some tests by name.
test-engines: engines
	CACHEGYM_DATA=$(CACHEGYM_DATA) bash .ci/offline $(ENGINES)/bin/pytest python/engine_tests -k "$(TESTS)"

test-browser:
	mkdir -p $(TOOLS)/screenshots
	CACHEGYM_BROWSER=$(CHROMIUM) CACHEGYM_SHOTS=$(TOOLS)/screenshots go test -count=1 -run InABrowser ./cli

test-install:
	PYTHON=$(PYTHON) bash .ci/installs

# This replaces the folder dist with the files of a release.
dist: $(VENV)/pytest
	$(VENV)/python .ci/dist.py

fuzz:
	for package in internal/files/tracefile trainers httpapi internal/files/topology proxy/internal/httpcache; do \
		for target in $$(go test -list '^Fuzz' ./$$package | grep '^Fuzz'); do \
			go test -run='^$$' -fuzz="^$$target\$$" -fuzztime=$(FUZZTIME) ./$$package || exit 1; \
		done; \
	done

# Without ROWS, this rewrites docs/performance.md and the README's speeds. BLOCKS picks its tables.
# Only the table prefix-rate needs the engines.
bench: export PATH := $(PATH):/usr/sbin
bench: peers $(TOOLS)/bin $(if $(BLOCKS)$(ROWS),$(if $(findstring prefix-rate,$(BLOCKS))$(findstring $(ROWS),prefix-rate),engines),engines)
	bash .ci/servers nginx faketime
	go -C bench/caches build -o $(TOOLS)/bin/ .
	-$(PEERS)/bin/pip install --quiet libcachesim torch stable-baselines3
	CACHEGYM_DATA=$(CACHEGYM_DATA) ENGINES=$(ENGINES) $(PEERS)/bin/python bench/run.py $(TOOLS)/bin $(ROWS)

# This rewrites only the proxy's tables there.
bench-proxy: export PATH := $(PATH):/usr/sbin
bench-proxy: $(TOOLS)/bin
	bash .ci/servers nginx faketime
	$(PYTHON) bench/go_proxy.py $(TOOLS)/bin

# This rewrites the pages in results, and the README's other figures. PAGES picks some. The output of
# each command is kept for as long as the binary stays the same, so that has no stamp of the commit.
results:
	go build -buildvcs=false -o $(TOOLS)/results/ ./cmd/cachegym
	CHROMIUM=$(CHROMIUM) go run ./tools/publish $(TOOLS)/results/cachegym $(CACHEGYM_DATA) $(PAGES)

# This trains the example, and rewrites results/benchmark.md and the README's first table. Runs are kept for as long as
# the binary and the model stay the same.
benchmark: peers
	$(PEERS)/bin/pip install --quiet torch
	go build -buildvcs=false -o $(BENCHMARK)/ ./cmd/cachegym
	bash .ci/benchmark-data $(BENCHMARK)/cachegym "$(CACHEGYM_DATA)" $(BENCHMARK)
	$(PEERS)/bin/python python/examples/imitate_belady.py --data-dir $(BENCHMARK)/traces \
		--out $(BENCHMARK)/imitation.safetensors --no-benchmark
	go run ./tools/publish $(BENCHMARK)/cachegym $(BENCHMARK) benchmark

start-weights:
	go run ./tools/pretrain internal/policies

prefix-weights:
	go run ./tools/pretrain -prompts -workloads 6000 -passes 6 internal/policies
	go test ./internal/policies/prefixes -run Vectors -update

icn-weights:
	go run ./tools/icnweights envs/icn/start.safetensors

# This needs redis-cli, and the servers that REDIS_SERVERS names, of version 7 or later.
REDIS_SERVERS ?= redis-server valkey-server
redis-commands:
	go run ./tools/rediscommands internal/files/redis/commands.txt redis-cli $(REDIS_SERVERS)
