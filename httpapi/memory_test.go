package httpapi

import (
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestEachCopyOfATraceIsCountedOnce(t *testing.T) {
	const requests, mib = 1 << 20, 1 << 20 // At four bytes each, a copy is 4 MiB, and claims 5.
	path := envcheck.WriteFile(t, "keys.txt", strings.Repeat("1\n2\n", requests))
	address, _ := start(t, Config{DataDir: filepath.Dir(path), MaxMemory: 7 * mib})
	var peers []peer
	open := func(limit int) (refusal Error) {
		peers = append(peers, connect(t, address, fmt.Sprint("slotcache-v0/ws?trace=keys.txt&capacity=1&limit=", limit)))
		peers[len(peers)-1].ask(`{"type":"spec"}`, &refusal)
		return refusal
	}
	for range 20 {
		if refusal := open(requests); refusal.Code != "" {
			t.Fatal(refusal.Message)
		}
	}
	if claimed := gauge(t, address, "cachegym_claimed_bytes"); claimed < 5*mib || claimed > 6*mib {
		t.Errorf("20 users of one copy claim %v bytes", claimed)
	}
	copies := 1
	for copies < 20 && open(requests+copies).Code != codeCapacity {
		copies++
	}
	// A fifth would need twice its size while it is read.
	if copies != 4 {
		t.Errorf("%d copies were let into 28 MiB", copies)
	}
	for _, p := range peers {
		p.Close()
	}
	awaitIdle(t, address)

	small, _ := start(t, Config{DataDir: filepath.Dir(path), MaxMemory: mib})
	connect(t, small, "slotcache-v0/ws?trace=keys.txt").expectError("", codeValidation, "server's 4 MiB")
}

func TestReadingsThatBeginTogetherDoNotStarveEachOther(t *testing.T) {
	// A copy takes 2 MiB, and with its table of keys 10 MiB while it is read.
	const clients, requests = 10, 1 << 19
	path := envcheck.WriteFile(t, "keys.txt", strings.Repeat("1\n2000000\n", requests))
	address, _ := start(t, Config{DataDir: filepath.Dir(path), MaxMemory: 11 << 20})
	var peers []peer
	for i := range clients {
		peers = append(peers, connect(t, address, fmt.Sprint("slotcache-v0/ws?trace=keys.txt&limit=", requests-i)))
	}
	for i, p := range peers {
		if got := p.ask(`{"type":"spec"}`, nil); got != "spec" {
			t.Errorf("client %d got an %s", i, got)
		}
	}
}

func TestALargeJSONReplyIsNeverHeldWhole(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "slotcache-v0/ws?with_transitions=true&reward=short%2Blong&features=vt&capacity=20000"+
		"&workload=flood&objects=30000&requests=20090")
	p.ask(`{"type":"reset"}`, nil)
	step := func() (size int64, allocated uint64) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_ = p.WriteJSON(envelope{"step", map[string]int{"action": 0}})
		_, reply, err := p.NextReader()
		if err != nil {
			t.Fatal(err)
		}
		size, _ = io.Copy(io.Discard, reply)
		runtime.ReadMemStats(&after)
		return size, after.TotalAlloc - before.TotalAlloc
	}
	for range 89 {
		step()
	}
	// The last step settles all 90 decisions.
	if size, allocated := step(); size < 30<<20 || allocated > uint64(size)/4 {
		t.Errorf("a reply of %d bytes allocated %d", size, allocated)
	}
}
