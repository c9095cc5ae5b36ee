package httpapi

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestAPortionClaimsItsOwnMemoryOnce(t *testing.T) {
	const requests, mib = 1 << 20, 1 << 20 // At four bytes each, half of them are 2 MiB, and claim 2.5.
	path := envcheck.WriteFile(t, "keys.txt", strings.Repeat("1\n2\n", requests/2))
	address, _ := start(t, Config{DataDir: filepath.Dir(path), MaxMemory: 16 * mib})
	var peers []peer
	for halves, portion := range []string{"0-0.5", "0.5-1"} {
		for range 5 {
			var refusal Error
			peers = append(peers, connect(t, address, "slotcache-v0/ws?trace=keys.txt&capacity=1&portion="+portion))
			peers[len(peers)-1].ask(`{"type":"spec"}`, &refusal)
			if refusal.Code != "" {
				t.Fatal(refusal.Message)
			}
		}
		want := 2.5 * mib * float64(halves+1)
		if claimed := gauge(t, address, "cachegym_claimed_bytes"); claimed < want || claimed > want+mib/2 {
			t.Errorf("with the portion %s, %v bytes are claimed, want about %v", portion, claimed, want)
		}
	}
	for _, p := range peers {
		p.Close()
	}
	awaitIdle(t, address)
}
