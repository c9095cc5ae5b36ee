package cli

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/reproduce"
)

func TestReproduceJudgesEachClaim(t *testing.T) {
	study := decoded[struct {
		Claims     []reproduce.Claim
		Statements []reproduce.Statement
	}](t, succeed(t, "reproduce qcaching --seeds 2 --format json"))
	if last := study.Statements[len(study.Statements)-1]; len(study.Statements) != 10 || last.Outcome != "not run" {
		t.Errorf("got %+v", study.Statements)
	}
	claims := map[string]reproduce.Claim{}
	for _, c := range study.Claims {
		claims[c.Claim] = c
		if (c.Cause != "") != (c.Verdict == "does not hold") || strings.ContainsAny(c.Ours, "<>") {
			t.Errorf("got %+v", c)
		}
	}
	for claim, want := range map[string]string{
		"Q-caching uses a dear custodian less than a cheap one":                "holds",
		"Q-LFU's use of a dear custodian, over that of a cheap one":            "does not hold",
		"that ratio for LFU on shortest paths":                                 "holds",
		"the RNP network; pass the Topology Zoo's Rnp.graphml with --topology": "not run",
	} {
		if got := claims[claim]; got.Verdict != want || got.Calibration {
			t.Errorf("%q: got %+v, want %q", claim, got, want)
		}
	}
	if !claims["Q-LRU's cost at an exploration of 0.25, over that at 0"].Calibration {
		t.Error("the row that the routing table was chosen for is not marked")
	}
	refuse(t, "did you mean deepchunk", "reproduce deepchunks")
}
