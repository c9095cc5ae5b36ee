package proxy

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// read asks for an object in pieces of some bytes, or with 0 in one.
func (n *testNode) read(path string, data []byte, piece int) {
	n.t.Helper()
	if piece == 0 {
		n.get(path).want(n.t, 200, data)
		return
	}
	for from := 0; from < len(data); from += piece {
		to := min(from+piece, len(data))
		n.get(path, "Range", fmt.Sprintf("bytes=%d-%d", from, to-1)).want(n.t, 206, data[from:to])
	}
}

// startHot fills a cache of 16 chunks with four popular objects. It returns what reads them all once more.
func startHot(t *testing.T, c Config) (o *fakeOrigin, n *testNode, readHot func() (fetched int64)) {
	o = newOrigin(t)
	c.Capacity = 16 * kib
	c.Options = map[string]string{"r1": "100", "r2": "50"}
	n = start(t, o, c)
	var hot [][]byte
	for i := range 4 {
		hot = append(hot, o.put(fmt.Sprint("/hot", i), 4*kib))
	}
	readHot = func() int64 {
		before := o.sent.Load()
		for i, data := range hot {
			n.read(fmt.Sprint("/hot", i), data, 0)
		}
		return o.sent.Load() - before
	}
	for range 5 {
		readHot()
	}
	return o, n, readHot
}

func TestAScanInRangesEvictsNothingWhereOneGETDoesNot(t *testing.T) {
	for _, c := range []Config{{Policy: "dqn"}, {Objective: "origin-bytes"}, {Policy: "lru"}, {Policy: "lfu"}} {
		for _, piece := range []int{0, kib, 3 * kib, kib / 4, 700} {
			o, n, readHot := startHot(t, c)
			cold := o.put("/cold", 32*kib)
			before := o.sent.Load()
			n.read("/cold", cold, piece)
			scanned := o.sent.Load() - before
			if lost := readHot(); lost != 0 || scanned != 32*kib {
				t.Errorf("%s%s in pieces of %d: the scan fetched %d bytes, and evicted %d",
					c.Policy, c.Objective, piece, scanned, lost)
			}
		}
	}
}

func TestPiecesThatAreAskedForTogetherAreOneScan(t *testing.T) {
	for _, policy := range []string{"dqn", "lru"} {
		_, n, readHot := startHot(t, Config{Policy: policy})
		for from := 0; from < 32; from += 8 {
			var pieces []download
			for _, offset := range []int{0, 6, 2, 4} {
				pieces = append(pieces, begin(n.index, "/cold", 32, from+offset, from+offset+2))
			}
			for _, piece := range pieces {
				piece.take(2).leave()
			}
		}
		if lost := readHot(); lost != 0 {
			t.Errorf("%s evicted %d bytes", policy, lost)
		}
	}
}

// Whole downloads are the simulator's requests, so they are the independent answer.
func TestDownloadsInPiecesLeaveWhatWholeOnesDo(t *testing.T) {
	for _, policy := range []string{"lru", "admit-all", "klru-1"} {
		var kept [2][]int
		for inPieces := range 2 {
			x := start(t, newOrigin(t), Config{Policy: policy, Capacity: 20 * kib}).index
			rng := rand.New(rand.NewPCG(1, 2))
			for range 100 {
				length := 2 + rng.IntN(8)
				piece := []int{length, 1 + length%2}[inPieces]
				cached := 0
				for from := 0; from < length; from += piece {
					d := begin(x, fmt.Sprint("/", length), length, from, min(from+piece, length))
					cached += d.cached
					d.take(piece).leave()
				}
				kept[inPieces] = append(kept[inPieces], cached)
			}
		}
		if !slices.Equal(kept[0], kept[1]) {
			t.Errorf("%s has these hits whole, and in pieces:\n%v\n%v", policy, kept[0], kept[1])
		}
	}
}

func TestAScanThatIsRepeatedEarnsItsPlace(t *testing.T) {
	for _, policy := range []string{"dqn", "lfu", "lru"} {
		o, n, _ := startHot(t, Config{Policy: policy})
		data := o.put("/new", 8*kib)
		for range 20 {
			n.read("/new", data, kib)
		}
		o.taken()
		n.read("/new", data, kib)
		o.wantRanges(t)
	}
}

func TestAHeaderThatIsReadAloneEarnsItsPlace(t *testing.T) {
	for _, policy := range []string{"dqn", "lfu", "lru"} {
		o, n, _ := startHot(t, Config{Policy: policy})
		data := o.put("/long", 64*kib)
		for range 4 {
			n.get("/long", "Range", "bytes=0-99").want(t, 206, data[:100])
		}
		n.get("/long", "Range", "bytes=0-99").wantCached(t, "hit")
	}
}

func TestScansThatAreGivenUpTakeLittle(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{Policy: "none", Buffer: 8 * kib})
	for i := range 5 {
		o.put(fmt.Sprint("/", i), 2*kib)
		n.get(fmt.Sprint("/", i), "Range", "bytes=0-9")
	}
	for i := range 2 * maxScans {
		if i == 0 && n.metric("buffered_bytes") != 2*kib {
			t.Errorf("scans hold %v bytes; want a quarter of the buffers", n.metric("buffered_bytes"))
		}
		begin(n.index, fmt.Sprint("/other", i), 2, 0, 1).leave()
	}
	if n.index.scans.Len() != maxScans || n.metric("buffered_bytes") != 0 {
		t.Errorf("%d scans hold %v bytes", n.index.scans.Len(), n.metric("buffered_bytes"))
	}
}

func TestAPurgeEndsAScan(t *testing.T) {
	o, n, data := startWithObject(t, Config{Policy: "none"}, 2*kib)
	n.get("/a", "Range", "bytes=0-99").want(t, 206, data[:100])
	data = o.put("/a", 2*kib)
	n.index.purge("/a")
	n.get("/a", "Range", "bytes=100-199").want(t, 206, data[100:200])
}

func TestAnIrregularScanEvictsNothing(t *testing.T) {
	for _, c := range []Config{{Objective: "origin-bytes"}, {Policy: "lru"}} {
		for _, order := range [][]int{{1, 0, 2, 3}, {0, 2, 1, 3}, {3, 0, 1, 2}, {0, 1, 1, 2, 3}, {2, 3}} {
			o, n, readHot := startHot(t, c)
			cold := o.put("/cold", 32*kib)
			for _, piece := range order {
				from, to := piece*8*kib, (piece+1)*8*kib
				n.get("/cold", "Range", fmt.Sprintf("bytes=%d-%d", from, to-1)).want(t, 206, cold[from:to])
			}
			if lost := readHot(); lost != 0 {
				t.Errorf("%s%s evicted %d bytes for the pieces %v", c.Policy, c.Objective, lost, order)
			}
		}
	}
}

func TestAPopularPartThatIsReadInPiecesEarnsItsPlace(t *testing.T) {
	for _, policy := range []string{"lfu", "lru"} {
		for _, first := range []int{0, 50} {
			o, n, _ := startHot(t, Config{Policy: policy})
			o.put("/long", 200*kib)
			readPart := func() {
				for index := first; index < first+3; index++ {
					n.get("/long", "Range", fmt.Sprintf("bytes=%d-%d", index*kib, (index+1)*kib-1)).wantStatus(t, 206)
				}
			}
			for range 7 {
				readPart()
			}
			o.taken()
			readPart()
			o.wantRanges(t)
		}
	}
}

func TestSmallPiecesOutOfOrderFetchEachChunkOnce(t *testing.T) {
	const piece = kib / 4
	o, n, data := startWithObject(t, Config{Policy: "none"}, 3*kib)
	for _, index := range []int{0, 1, 3, 4, 2, 5, 7, 8, 6, 9, 10, 11} {
		from, to := index*piece, (index+1)*piece
		n.get("/a", "Range", fmt.Sprintf("bytes=%d-%d", from, to-1)).want(t, 206, data[from:to])
	}
	o.wantSentAtMost(t, len(data))
}
