package httpapi

import (
	"fmt"
	"io"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

const claimedBytes = "cachegym_claimed_bytes"

func withID(kind string, id any) string { return fmt.Sprintf(`{"type":%q,"data":{"id":%v}}`, kind, id) }

func TestTheClientRestoresASnapshot(t *testing.T) {
	address, _ := start(t, Config{})
	for _, id := range builtIn {
		c := remote(t, address, id, envcheck.Small(id))
		playOn := func(r *env.Result) string {
			digests := []uint64{envtest.Digest(r)}
			for len(digests) < 30 && !r.Done() {
				r = envcheck.Step(t, c, r.Suggested)
				digests = append(digests, envtest.Digest(r))
			}
			return fmt.Sprint(digests, c.Metrics())
		}
		r := envcheck.Step(t, c, envcheck.Reset(t, c).Suggested)
		snapshot, err := c.Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		want := playOn(r)
		envcheck.Reset(t, c)
		if r, err = snapshot.Restore(); err != nil || playOn(r) != want {
			t.Errorf("%s played on differently, with the error %v", id, err)
		}
		_ = snapshot.(io.Closer).Close()
		if _, err = snapshot.Restore(); err == nil {
			t.Errorf("%s restored a snapshot that was released", id)
		}
	}
}

func TestTheClientReleasesSnapshotsThatAreGarbage(t *testing.T) {
	const limit = 4 << 20
	address, _ := start(t, Config{MaxMemory: limit})
	c := remote(t, address, "slotcache-v0", nil)
	envcheck.Reset(t, c)
	for taken := int64(0); taken < 3*limit; {
		snapshot, err := c.Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		taken += snapshot.Bytes()
	}
}

func TestSnapshotsAreCountedAndGivenBack(t *testing.T) {
	address, _ := start(t, Config{MaxMemory: 4 << 20})
	p := connect(t, address, "slotcache-v0/ws?num_envs=2")
	p.ask(`{"type":"reset"}`, nil)
	before := gauge(t, address, claimedBytes)
	p.ask(`{"type":"step","data":{"action":[0,0]}}`, nil)
	var taken snapshotMessage
	for p.ask(`{"type":"snapshot"}`, &taken) == "snapshot" && taken.ID < 10_000 {
	}
	p.expectError(`{"type":"snapshot"}`, codeCapacity, "release some snapshots")
	// Each of the two episodes also has 10,000 requests, and a table for its objects.
	const leastShared, mostShared = 80_000, 500_000
	shared := gauge(t, address, claimedBytes) - before - float64(taken.ID*taken.Bytes)
	if shared < leastShared || shared > mostShared {
		t.Errorf("%d snapshots claim %v bytes beside their own", taken.ID, shared)
	}
	var state stateMessage
	p.ask(`{"type":"reset"}`, nil)
	p.ask(withID("restore", 1), nil)
	if p.ask(`{"type":"state"}`, &state); state.StepCount != 1 {
		t.Errorf("a restore gave %+v", state)
	}
	for id := range taken.ID {
		p.ask(withID("release", id+1), nil)
	}
	if got := gauge(t, address, claimedBytes); got != before {
		t.Errorf("released snapshots still claim %v bytes", got-before)
	}
	p.expectError(withID("restore", 1), codeValidation, "no snapshot 1")
	p.expectError(withID("restore", "[]"), codeValidation, "data.id")
	p.Close()
	eventually(t, "all is given back", func() bool { return gauge(t, address, claimedBytes) == 0 })
}

func TestAnEvaluationRefusesSnapshotsAndOptions(t *testing.T) {
	address, _ := start(t, Config{ResultsDir: t.TempDir()})
	p := connect(t, address, smallSlots)
	p.ask(`{"type":"reset"}`, nil)
	p.ask(`{"type":"snapshot"}`, nil)
	p.ask(evaluate("mine"), nil)
	p.expectError(withOptions(`{"exponent":3}`), codeValidation, "without options")
	p.ask(`{"type":"reset"}`, nil)
	p.expectError(`{"type":"snapshot"}`, codeValidation, "no snapshots")
	p.expectError(withID("restore", 1), codeValidation, "no snapshots")
}

func TestTheRequestsOfAnEpisodeAreCountedOnceForAllItsSnapshots(t *testing.T) {
	const requestBytes = 4 * 500_000
	address, _ := start(t, Config{})
	p := connect(t, address, "slotcache-v0/ws?capacity=10&requests=500000")
	growth := func(messages ...string) float64 {
		before := gauge(t, address, claimedBytes)
		for _, message := range messages {
			if p.ask(message, nil) == "error" {
				t.Fatalf("%s was refused", message)
			}
		}
		return gauge(t, address, claimedBytes) - before
	}
	const reset, snapshot = `{"type":"reset","data":{"seed":1}}`, `{"type":"snapshot"}`
	growth(`{"type":"spec"}`)
	first, second, ofAnother := growth(reset, snapshot), growth(snapshot), growth(reset, snapshot)
	if first < requestBytes || second > requestBytes/20 || ofAnother < requestBytes {
		t.Errorf("the snapshots claimed %v, %v and %v bytes", first, second, ofAnother)
	}
	if released := growth(`{"type":"release","data":{"id":[1,2,3]}}`); released != -(first + second + ofAnother) {
		t.Errorf("releasing them changed the claim by %v", released)
	}
}
