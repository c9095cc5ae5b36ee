package icn

import (
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestCustodiansMayHaveCommasInTheirNames(t *testing.T) {
	o := options{
		"topology": envcheck.WriteFile(t, "weights.intra", "Oslo,+NO1 Rome,+IT2 2\nRome,+IT2 z 3\n"),
		"clients":  envcheck.WriteFile(t, "clients.csv", "node,weight\nz,1\n"),
		"requests": "1", "warmup": "0", "custodian_cost": "0",
	}
	for custodians, want := range map[string]float64{"Oslo,+NO1": 2 + 3, "Oslo,+NO1, Rome,+IT2": 3, "Oslo,+NO1,z": 0} {
		o["custodian"] = custodians
		got := envcheck.Baseline(t, envcheck.Make(t, id, o), "spf-lru", 1)["mean_cost"]
		envcheck.Near(t, custodians, got, want, 1e-9)
	}
}
