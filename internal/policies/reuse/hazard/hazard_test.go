package hazard

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

func near(t *testing.T, name string, got float32, want float64) {
	t.Helper()
	// The logarithms and exponentials are approximate.
	if !(math.Abs(float64(got)-want) <= 0.002*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func log(x float64) float64 { return math.Log2(x) / 4 }

// Classes 0 and 1 are the main ones, and class 2 sorts the same objects in another way.
var smallShape = Shape{Classes: 3, Main: 2, Widths: BinWidths[:3], HalfLives: [Memories]float32{Recent: 2, Lasting: 4}}

func TestATableWorkedOutOnPaper(t *testing.T) {
	table := NewTable(Shape{Classes: 3, Main: 2, Widths: []float32{1, 2, 4}, HalfLives: smallShape.HalfLives})
	table.Reset()
	for range 8 {
		table.CountReturn([]Class{0, 2}, 1)
	}
	table.CountWaits([]float32{4, 2, 6}, 1, 10)
	table.Refresh(1, 2)
	// After 4 more units, the recent memory has a quarter of all that, and the lasting one a half.
	table.CountReturn([]Class{1, 2}, 0)
	table.CountWait(0, 1, 5)
	table.Refresh(4, 1)
	if table.Bins() != 2 || len(table.Pooled(Recent)) != 2 {
		t.Fatalf("%d bins are in use", table.Bins())
	}

	got := make([]float32, 2)
	for memory, kept := range map[int]float64{Recent: 0.25, Lasting: 0.5} {
		meanWait := (24*2 + 60*kept + 5) / (1 + 8*kept)
		near(t, "the pooled hazard", table.Pooled(memory)[1], 1/meanWait)
		table.Hazards(memory, 0, got)
		near(t, "the hazard of a class without counts", got[0], 2.0/24)
		near(t, "the hazard", got[1], (8*kept+1)/(40*kept+5+meanWait))
	}
	table.Evidence(2, got)
	older := 4 + 30/(83.0/5)
	near(t, "the evidence of the last bin", got[1], log(1+older)/2)
	near(t, "the evidence of the first", got[0], log(1+1+older/2)/2)

	table.CountReturn([]Class{0}, 1)
	table.Reset()
	table.Refresh(1, 1)
	if table.Bins() != 1 {
		t.Errorf("after a reset, %d bins are in use", table.Bins())
	}
	table.Refresh(1, 2)
	near(t, "after a reset, the hazard", table.Pooled(Lasting)[1], 1.0/48)
}

func randomHazards() []float32 {
	rng := rand.New(rand.NewPCG(1, 1))
	hazards := make([]float32, AgeBins)
	for bin := range hazards {
		hazards[bin] = rng.Float32() * rng.Float32() / (1 + BinEnds[bin]/8)
	}
	return hazards
}

// naiveRates returns the rate of holding an object from a bin up to each later one, going forward in time.
func naiveRates(hazards []float32, from int, horizon float64) (rates []float64) {
	var hits, held float64
	reached := 1.0
	for bin := from; bin < len(hazards); bin++ {
		hazard := float64(hazards[bin])
		stay := 1 / (1/float64(BinWidths[bin]) + hazard + 1/horizon)
		hits += reached * hazard * stay
		held += reached * stay
		reached *= 1 - (hazard+1/horizon)*stay
		rates = append(rates, hits/held)
	}
	return rates
}

func naiveGittins(hazards []float32, from int) float64 {
	best := 0.0
	for _, rate := range naiveRates(hazards, from, math.Inf(1)) {
		best = max(best, rate)
	}
	return 1 + log(best)
}

func TestRatesEqualNaiveOnes(t *testing.T) {
	const horizon = 3
	hazards, best, within := randomHazards(), randomHazards(), randomHazards()
	bestRates(best)
	RatesWithin(horizon, within, BinWidths[:])
	for from := range AgeBins {
		// The offset keeps the tolerance away from 0.
		near(t, "the best rate", 3+best[from], 3+naiveGittins(hazards, from))
		rates := naiveRates(hazards, from, horizon)
		near(t, "the rate within a horizon", within[from], rates[len(rates)-1])
	}
}

func TestEveryAgeIsInItsBin(t *testing.T) {
	for age, want := range map[float64]int{0.001: 0, 1.0 / 22: 1, 0.99: 9, 1.01: 10, 1.5: 11, 1500: 31, 1e9: 31} {
		if got := AgeBin(float32(math.Log2(age))); got != want {
			t.Errorf("%v is in bin %d, want %d", age, got, want)
		}
	}
	near(t, "the end of bin 9", BinEnds[9], 1)
	near(t, "the width of bin 10", BinWidths[10], math.Sqrt2-1)
}

func TestFeaturesFollowTheTableAtEachRefresh(t *testing.T) {
	const longestPause = 40
	for unit, want := range map[float32][3]int64{8: {34, 70, 108}, 800: {100, 200, 300}} {
		g := NewGittins(smallShape, longestPause)
		g.Reset()
		clock := &traffic.Traffic{Unit: traffic.NewUnit(unit)}
		var refreshes []int64
		for clock.Now = 1; clock.Now <= 1000; clock.Now++ {
			before := *g.Of(0)
			g.CountReturn([]Class{0, 2}, int(clock.Now%2))
			g.CountWaits([]float32{3, 9, 1}, int(clock.Now%3), 1)
			g.RefreshIfDue(clock)
			if *g.Of(0) != before {
				refreshes = append(refreshes, clock.Now)
			}
		}
		lastPause := refreshes[len(refreshes)-1] - refreshes[len(refreshes)-2]
		if [3]int64(refreshes) != want || lastPause != max(longestPause, int64(unit/8)) {
			t.Errorf("with a unit of %v the features change at %v", unit, refreshes)
		}
		got := make([]float32, g.Bins())
		for memory := range Memories {
			near(t, "the rate of all", g.OfAll[memory][0], naiveGittins(g.Pooled(memory), 0))
			g.Hazards(memory, 0, got)
			near(t, "a main class's rate", g.Of(0).Rate[memory][0], naiveGittins(got, 0))
		}
		g.Hazards(Lasting, 2, got)
		near(t, "another class's rate", g.Of(2).Rate[Lasting][1], naiveGittins(got, 1))
		g.Evidence(1, got)
		near(t, "the evidence", g.Of(1).Evidence[0], float64(got[0]))
	}
}

func TestARefreshForgetsByTheUnitsThatHavePassed(t *testing.T) {
	g := NewGittins(smallShape, 1)
	g.Reset()
	g.CountWait(0, 0, 1000)
	clock := &traffic.Traffic{Now: 8, Unit: traffic.NewUnit(8)}
	g.RefreshIfDue(clock)
	clock.Now += 8 * 4
	g.RefreshIfDue(clock)
	near(t, "the wait that is left", 1/g.Pooled(Lasting)[0], 500+24*float64(BinWidths[0]))

	// Denormal numbers would make every later refresh slow.
	for range 200 {
		g.Refresh(2, 0)
	}
	if left := g.memories[Recent].waited[0]; left < traffic.Tiny {
		t.Errorf("the wait has decayed to %v", left)
	}

	g.CountWait(0, 0, 1000)
	g.Reset()
	near(t, "after a reset, the rate", g.Of(0).Rate[Lasting][0], naiveGittins([]float32{1 / (24 * BinWidths[0]), 1 / (24 * BinWidths[1]), 1 / (24 * BinWidths[2])}, 0))
	g.CountWait(0, 0, 1000)
	clock.Now = 8
	g.RefreshIfDue(clock)
	near(t, "after a reset, the wait", 1/g.Pooled(Lasting)[0], 1000+24*float64(BinWidths[0]))
}

// OfMain works in assembly where there is some, and Of in Go.
func TestAllMainClassesAtOnceHaveTheSameFeatures(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []struct{ main, others, bins int }{{27, 0, 28}, {8, 5, AgeBins}, {17, 1, 1}, {3, 0, 4}} {
		shape := Shape{
			Classes: size.main + size.others, Main: size.main,
			Widths: BinWidths[:size.bins], HalfLives: [Memories]float32{2, 50},
		}
		together, apart := NewGittins(shape, 1), NewGittins(shape, 1)
		together.Reset()
		apart.Reset()
		clock := &traffic.Traffic{Unit: traffic.NewUnit(8)}
		for clock.Now = 1; clock.Now <= 200; clock.Now++ {
			for range 20 {
				class, bin := Class(rng.IntN(shape.Classes)), rng.IntN(size.bins)
				wait := BinWidths[bin] * float32(rng.ExpFloat64()*rng.ExpFloat64())
				together.CountReturns(class, bin, 1)
				together.CountWait(class, bin, wait)
				apart.CountReturn([]Class{class}, bin)
				apart.CountWait(class, bin, wait)
			}
			together.RefreshIfDue(clock)
			apart.RefreshIfDue(clock)
			for class, got := range together.OfMain() {
				if want := *apart.Of(Class(class)); got != want {
					t.Fatalf("%v: at %d class %d has %v, want %v", size, clock.Now, class, got, want)
				}
			}
		}
	}
}
