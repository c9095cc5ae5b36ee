package trainers

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
)

var tiledFeatures = []env.Feature{
	{Name: "slot0.equal", High: 8},
	{Name: "slot0.edged", High: 100, Edges: []float32{0, 4, 20}},
	{Name: "slot0.whole", Low: 3, High: 6, Discrete: true},
}

// An update at the rate 1 goes half the way. Another state gets that, times the share of tiles that they have in common.
func TestNeighboursShareAnUpdateByTheirDistance(t *testing.T) {
	for _, c := range []struct {
		tiles  string
		others [][]float32
		shares []float64
	}{
		{"equal", [][]float32{{4.3, 0, 3}, {4.6, 0, 3}, {3.1, 0, 3}, {5.6, 0, 3}, {6.1, 0, 3}}, []float64{4, 3, 2, 1, 0}},
		{"edged", [][]float32{{0, 5, 3}, {0, 9, 3}, {0, 20, 3}, {0, 4, 3}, {0, 21, 3}}, []float64{4, 3, 1, 3, 0}},
		{"whole", [][]float32{{0, 0, 4}, {0, 0, 5}, {0, 0, 3}}, []float64{4, 0, 0}},
		{"equal:whole", [][]float32{{4.6, 0, 4}, {4.1, 0, 5}}, []float64{3, 0}},
		{"equal,whole", [][]float32{{4.6, 0, 4}, {4.1, 0, 5}}, []float64{3.5, 2}},
	} {
		e := mustBuild(t, "qtable", "tilings=4 tiles="+c.tiles, tiledFeatures...)
		teach(t, e, 1, 8, 4.1, 6, 4)
		for i, other := range c.others {
			wantEstimate(t, e, c.shares[i], 1e-6, other...)
		}
	}
}

func TestEveryRowHasOneTileInEachGrid(t *testing.T) {
	for settings, grids := range map[string]int{
		"tilings=3": 3, "tilings=2 tiles=each": 6, "tilings=5 bins=2 tiles=equal:edged:whole,slot0.edged": 10,
	} {
		tiler := mustBuild(t, "qtable", settings, tiledFeatures...).(*tiledTable).tiler
		rapid.Check(t, func(t *rapid.T) {
			// The row may lie outside the box.
			tiles := tiler.find(rapid.SliceOfN(rapid.Float32(), 3, 3).Draw(t, "row"))
			rising := slices.IsSorted(tiles) && len(slices.Compact(slices.Clone(tiles))) == len(tiles)
			if len(tiles) != grids || !rising || tiles[0] < 0 || tiles[grids-1] >= tiler.tiles {
				t.Fatalf("%s: got %v of %d tiles", settings, tiles, tiler.tiles)
			}
		})
	}
}

// With one entry, the Kalman filter is the mean of the targets and of a quarter of a target at the initial value.
func TestOneTileAverages(t *testing.T) {
	e := mustBuild(t, "qtable", "tiles=whole average=true initial=6", tiledFeatures...)
	for _, reward := range []float64{1, 2, 9} {
		teach(t, e, 0, reward, 0, 0, 3)
	}
	wantEstimate(t, e, (1+2+9+6.0/4)/3.25, 1e-5, 0, 0, 3)
}

func TestBadTilesAreRefused(t *testing.T) {
	for settings, want := range map[string]string{
		"tiles=equl":                        "equal",
		"tiles=equal,":                      "tiles",
		"tiles=equal:equal:equal bins=1000": "limit",
		"tiles=" + strings.Repeat("each,", 2000) + "each": "limit",
	} {
		if _, err := estimatorOf("qtable", settings, tiledFeatures...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v", settings, err)
		}
	}
}
