package trainers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
)

const (
	// maxTileCells keeps a tile-coded table and its file under 1 GiB.
	maxTileCells = 1 << 26
	// maxGroups keeps an update quick.
	maxGroups = 4096
)

// eachFeature, among the groups of the hyperparameter "tiles", stands for a group of one for every feature.
const eachFeature = "each"

// tiler is tile coding (Albus, 1975; Sutton and Barto, section 9.5.4). It lays several grids over each group of
// features, each shifted by a fraction of a bin, and finds the tile of every grid that a row lies in.
type tiler struct {
	tilings int
	axes    []axis
	// grids holds the tilings of the first group, then those of the next.
	grids []grid
	// tiles counts those of all the grids.
	tiles int

	// places holds a row's place along each axis, in steps of 1/tilings of a bin.
	places []uint32
	active []int
}

// axis is a feature that is cut into bins.
type axis struct {
	feature int
	bins    int
	// knots are the ends of the bins. They are nil for equal bins, which start at low and are width wide.
	knots      []float32
	low, width float32
}

// grid is one tiling of a group of features. Its tiles are numbered from first on.
type grid struct {
	first int
	sides []side
}

// side is an axis of a grid. The next tile along it has a number that is stride higher.
type side struct {
	axis, stride int
	shift        uint32
}

func newTiler(features []env.Feature, o env.Options) (*tiler, error) {
	groups, err := parseTiles(o.Text("tiles"), features)
	if err != nil {
		return nil, err
	}
	t := &tiler{tilings: o.Int("tilings")}
	for _, group := range groups {
		var axes []int
		for _, feature := range group {
			i := slices.IndexFunc(t.axes, func(a axis) bool { return a.feature == feature })
			if i < 0 {
				i = len(t.axes)
				t.axes = append(t.axes, newAxis(feature, features[feature], o.Int("bins")))
			}
			axes = append(axes, i)
		}
		for tiling := range t.tilings {
			t.addGrid(axes, tiling)
		}
	}
	t.places = make([]uint32, len(t.axes))
	t.active = make([]int, len(t.grids))
	return t, nil
}

// addGrid counts the tiles of one more grid. The count stops growing once it is past the limit.
func (t *tiler) addGrid(axes []int, tiling int) {
	g := grid{first: t.tiles}
	tiles := 1
	for j, i := range slices.Backward(axes) {
		// Shifts in the ratios 1, 3, 5 and so on keep the grids' corners off the diagonal.
		shift := tiling * (2*j + 1) % t.tilings
		g.sides = append(g.sides, side{axis: i, stride: tiles, shift: uint32(shift)})
		// A shifted grid has one more tile along each axis.
		tiles = int(min(int64(tiles)*int64(t.axes[i].bins+1), maxTileCells+1))
	}
	t.grids = append(t.grids, g)
	t.tiles = min(t.tiles+tiles, maxTileCells+1)
}

// parseTiles returns the features of each group. With no groups named, there is one of all that a plain table bins.
func parseTiles(text string, features []env.Feature) ([][]int, error) {
	if text == "" {
		declared := slices.ContainsFunc(features, declaresBins)
		var group []int
		for i, f := range features {
			if !declared || declaresBins(f) {
				group = append(group, i)
			}
		}
		return [][]int{group}, nil
	}
	var groups [][]int
	for members := range strings.SplitSeq(text, ",") {
		if members == eachFeature {
			for i := range features {
				groups = append(groups, []int{i})
			}
		} else {
			group, err := parseGroup(members, features)
			if err != nil {
				return nil, fmt.Errorf("tiles: %w", err)
			}
			groups = append(groups, group)
		}
		if len(groups) > maxGroups {
			return nil, fmt.Errorf("tiles is over the limit of %d groups; name fewer", maxGroups)
		}
	}
	return groups, nil
}

// parseGroup finds features by their names, or else by what follows the last dot in those, as in "slot0.age".
func parseGroup(text string, features []env.Feature) ([]int, error) {
	shortNames := make([]string, len(features))
	for i, f := range features {
		shortNames[i] = f.Name[strings.LastIndex(f.Name, ".")+1:]
	}
	var group []int
	for name := range strings.SplitSeq(text, ":") {
		i := slices.IndexFunc(features, func(f env.Feature) bool { return f.Name == name })
		if i < 0 {
			i = slices.Index(shortNames, name)
		}
		if i < 0 {
			slices.Sort(shortNames)
			return nil, env.Unknown("feature", name, slices.Compact(shortNames))
		}
		group = append(group, i)
	}
	return group, nil
}

func declaresBins(f env.Feature) bool { return f.Discrete || len(f.Edges) > 0 }

func newAxis(position int, f env.Feature, equalBins int) axis {
	a := axis{feature: position, bins: equalBins, low: f.Low, width: (f.High - f.Low) / float32(equalBins)}
	switch {
	case len(f.Edges) > 0:
		a.bins = len(f.Edges) + 1
		a.knots = slices.Concat([]float32{f.Low}, f.Edges, []float32{f.High})
	case f.Discrete:
		a.bins = int(min(max(f.High-f.Low, 0), maxTileCells)) + 1
		a.width = 1
	}
	return a
}

// place returns how far x lies along the axis, in steps of 1/tilings of a bin.
func (a *axis) place(x float32, tilings int) int {
	if a.knots == nil {
		return stepsInto(x-a.low, a.width, tilings, a.bins*tilings-1)
	}
	bin := 0
	for bin < a.bins-1 && x > a.knots[bin+1] {
		bin++
	}
	width := a.knots[bin+1] - a.knots[bin]
	return bin*tilings + stepsInto(x-a.knots[bin], width, tilings, tilings-1)
}

// stepsInto counts the whole steps of width/tilings in a distance, from 0 to most. A bin with no width is at its end.
func stepsInto(distance, width float32, tilings, most int) int {
	steps := distance / width * float32(tilings)
	if !(width > 0 && steps < float32(most)) {
		return most
	}
	return int(max(steps, 0))
}

// find returns the tile of each grid that holds the features. They are valid until the next call.
func (t *tiler) find(features []float32) []int {
	for i := range t.axes {
		t.places[i] = uint32(t.axes[i].place(features[t.axes[i].feature], t.tilings))
	}
	for g := range t.grids {
		grid := &t.grids[g]
		tile := grid.first
		for _, side := range grid.sides {
			tile += int((t.places[side.axis]+side.shift)/uint32(t.tilings)) * side.stride
		}
		t.active[g] = tile
	}
	return t.active
}
