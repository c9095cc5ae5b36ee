package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// randomLinks returns the edge list of a tree with some more links. The trees range from chains
// to stars. In two networks of five all links cost 1, and in the rest some are far slower.
func randomLinks(rng *rand.Rand, routers int) string {
	slowShare := max(0, rng.Float64()-0.4)
	slowest := logUniform(rng, 10, 10_000)
	var list strings.Builder
	var ends []int
	join := func(a, b int) {
		cost := 1.0
		if rng.Float64() < slowShare {
			cost = math.Round(logUniform(rng, 1, slowest))
		}
		fmt.Fprintln(&list, a, b, cost)
		ends = append(ends, a, b)
	}
	chainShare := rng.Float64()
	join(0, 1)
	for router := 2; router < routers; router++ {
		if rng.Float64() < chainShare {
			join(router, router-1)
		} else {
			join(router, ends[rng.IntN(len(ends))])
		}
	}
	for range int(rng.Float64() * rng.Float64() * 1.5 * float64(routers)) {
		join(rng.IntN(routers), rng.IntN(routers))
	}
	return list.String()
}

// Remote routers hang on one slow link, as the far sites of a national network do.
const (
	// A network of at least minRoutersForRemote has remote routers with this chance.
	remoteChance        = 0.25
	minRoutersForRemote = 7
	// It then has one, and up to one more for each routersPerRemote.
	routersPerRemote             = 5
	minRemoteCost, maxRemoteCost = 10, 3000
)

// randomTopology returns an edge list, which may have remote routers.
func randomTopology(rng *rand.Rand, routers int) string {
	if routers < minRoutersForRemote || rng.Float64() >= remoteChance {
		return randomLinks(rng, routers)
	}
	core := routers - 1 - rng.IntN(1+routers/routersPerRemote)
	list := randomLinks(rng, core)
	for remote := core; remote < routers; remote++ {
		cost := math.Round(logUniform(rng, minRemoteCost, maxRemoteCost))
		list += fmt.Sprintln(remote, rng.IntN(core), cost)
	}
	return list
}

// randomNetwork returns the options of a network, and the contents of those that name a file.
// Its routers have room for a fifth of the items, up to ten times all.
func randomNetwork(rng *rand.Rand) (options, files map[string]string) {
	routers := int(logUniform(rng, 3, 70))
	capacity := int(logUniform(rng, 2, 11))
	room := logUniform(rng, 0.2, 10)
	if rng.IntN(3) == 0 {
		// Placement is hardest when there is just about room for everything.
		room = logUniform(rng, 0.85, 1.5)
	}
	items := max(3*capacity, int(float64(routers*capacity)/room))
	// More slots take longer to converge.
	requests := math.Sqrt(float64(routers*capacity)) * logUniform(rng, 2_000, 24_000)
	files = map[string]string{"topology": randomTopology(rng, routers)}
	options = map[string]string{
		"custodian":      fmt.Sprint(rng.IntN(routers)),
		"custodian_cost": fmt.Sprint(logUniform(rng, 10, 300)),
		"capacity":       fmt.Sprint(capacity),
		"items":          fmt.Sprint(items),
		"exponent":       fmt.Sprint(0.5 + 0.7*rng.Float64()),
		"requests":       fmt.Sprint(int(requests)),
	}
	if rng.IntN(5) == 0 {
		options["exploration"] = fmt.Sprint(max(0, 0.2*rng.Float64()-0.1))
	}
	if rng.IntN(5) == 0 {
		clients := "0 1\n"
		for router := 1; router < routers; router++ {
			clients += fmt.Sprintln(router, max(0, rng.NormFloat64()+0.5))
		}
		files["clients"] = clients
	}
	return options, files
}
