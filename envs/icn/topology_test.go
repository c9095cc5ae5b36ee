package icn

import (
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestCustodiansMayHaveCommasInTheirNames(t *testing.T) {
	o := with(from(t, "z", "Oslo,+NO1 Rome,+IT2 2\nRome,+IT2 z 3\n"), oneRequest)
	for custodians, want := range map[string]float64{"Oslo,+NO1": 2 + 3, "Oslo,+NO1, Rome,+IT2": 3, "Oslo,+NO1,z": 0} {
		o["custodian"] = custodians
		envcheck.Near(t, custodians, meanCost(t, "spf-lru", o), want, 1e-9)
	}
}
