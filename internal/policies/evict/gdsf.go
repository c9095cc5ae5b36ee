package evict

// gdsfPolicy is Cherkasova's Greedy-Dual-Size-Frequency (1998): LFU under another rank.
var gdsfPolicy = Policy{
	Name:    "gdsf",
	Summary: "evict the lowest count times cost for its size, on a floor that rises with each eviction",
	New:     newGDSF,
}

// newGDSF gives a request's object the rank L + count × cost / size, where the floor L is the rank of the last victim.
func newGDSF(c Config) Cache {
	// unitCost is libCacheSim's, so that ranks round and tie as they do there.
	const unitCost = 1e6
	l := new(newLFU(c))
	l.rank = func(count uint32, size int64) float64 {
		cost := unitCost
		if c.Cost != nil {
			cost *= c.Cost()
		}
		return l.floor + float64(count)*cost/float64(size)
	}
	return l
}
