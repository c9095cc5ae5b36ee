package evict

// gdsfPolicy is Cherkasova's Greedy-Dual-Size-Frequency (1998): LFU under another rank.
var gdsfPolicy = Policy{
	Name:    "gdsf",
	Summary: "evict the lowest count for its size, on a floor that rises with each eviction",
	New: func(c Config) Cache {
		l := new(newLFU(c))
		l.rank = func(count uint32, size int64) float64 { return l.floor + float64(count)*1e6/float64(size) }
		return l
	},
}
