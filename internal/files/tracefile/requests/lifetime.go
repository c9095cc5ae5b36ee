package requests

import (
	"cmp"
	"slices"
)

// roundSeconds are the lifetimes that people choose, the roundest first.
var roundSeconds = []float64{7 * 86400, 86400, 3600, 600, 300, 60, 30, 10, 5, 1}

// LoggedLifetime returns the seconds that best part the ages of the logged hits from those of the copies that had
// expired. It reports false if the log shows the store of no such copy.
func (l *List) LoggedLifetime() (float64, bool) {
	type age struct {
		seconds   float64
		isExpired bool
	}
	var ages []age
	lastStores := slices.Repeat([]int{noRow}, l.Objects)
	expired := 0
	for i, id := range l.IDs {
		mark := l.Mark(i)
		if last := lastStores[id]; last != noRow && mark.Has(LoggedHit|Expired) {
			ages = append(ages, age{l.Times[i] - l.Times[last], mark.Has(Expired)})
			if mark.Has(Expired) {
				expired++
			}
		}
		if mark.Has(LoggedMiss | Expired) {
			lastStores[id] = i
		}
	}
	if expired == 0 {
		return 0, false
	}
	slices.SortFunc(ages, func(x, y age) int { return cmp.Compare(x.seconds, y.seconds) })
	// A lifetime just under ages[i] is wrong about the hits from there on, and the expired copies before.
	wrong := len(ages) - expired
	fewestWrong := len(ages) + 1
	var low, high float64
	for i, a := range ages {
		if a.isExpired && wrong < fewestWrong {
			fewestWrong = wrong
			high = a.seconds
			low = 0
			if i > 0 {
				low = ages[i-1].seconds
			}
		}
		if a.isExpired {
			wrong++
		} else {
			wrong--
		}
	}
	return roundestBetween(low, high), true
}

// roundestBetween allows for a server that counts whole seconds, and so keeps a copy for up to one more.
func roundestBetween(low, high float64) float64 {
	for _, unit := range roundSeconds {
		if round := unit * float64(int64(high/unit)); round > 0 && round > low-1 {
			return round
		}
	}
	return 1
}
