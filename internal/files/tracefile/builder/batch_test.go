package builder_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/trace"
)

type oracleRecord struct {
	time, size uint32
	key        uint64
}

// unevenRecords has small and large keys, apart and mixed. Its sizes are 1 at first, and a few are 0. Its time
// falls at the start of a batch, and within another.
func unevenRecords() []oracleRecord {
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]oracleRecord, 30_000)
	for i := range records {
		r := oracleRecord{time: uint32(100 + i), size: 1, key: random.Uint64N(uint64(1 + i))}
		if i > 20_000 || i > 10_000 && i%3 == 0 {
			r.key *= 1<<40 + 12_345
		}
		if i > 3000 && i < 25_000 {
			r.size = random.Uint32()
		}
		if i > 0 && i%7000 == 0 {
			r.size = 0
		}
		if i == 3*builder.KeyBatch || i == 9001 {
			r.time -= 50
		}
		records[i] = r
	}
	// These two add up to as much as two sizes of 1.
	records[2000].size = 0
	records[2001].size = 2
	return records
}

func encodeOracle(records []oracleRecord) []byte {
	var file []byte
	for _, r := range records {
		file = binary.LittleEndian.AppendUint32(file, r.time)
		file = binary.LittleEndian.AppendUint64(file, r.key)
		file = binary.LittleEndian.AppendUint32(file, r.size)
		file = binary.LittleEndian.AppendUint64(file, 0)
	}
	return file
}

func TestBatchesGiveWhatAMapWould(t *testing.T) {
	records := unevenRecords()
	file := encodeOracle(records)
	for _, o := range []trace.Options{
		{}, {KeepEmpty: true}, {KeepTimes: true}, {Limit: 4 * builder.KeyBatch}, {Limit: 12_345, KeepEmpty: true},
	} {
		o.Format = "oracleGeneral"
		o.KeepKeys = true
		got, err := trace.Read(iotest.HalfReader(bytes.NewReader(file)), o)
		if err != nil {
			t.Fatal(err)
		}
		isSkipped := func(r oracleRecord) bool { return r.size == 0 && !o.KeepEmpty }
		kept := slices.DeleteFunc(slices.Clone(records), isSkipped)
		if o.Limit > 0 {
			kept = kept[:o.Limit]
		}
		if got.Len() != len(kept) {
			t.Fatalf("%+v: %d requests, want %d", o, got.Len(), len(kept))
		}
		ids := map[uint64]uint32{}
		for i, r := range kept {
			if _, known := ids[r.key]; !known {
				ids[r.key] = uint32(len(ids))
			}
			id := got.IDs()[i]
			if id != ids[r.key] || got.Key(id) != fmt.Sprint(r.key) || got.Size(i) != int64(r.size) {
				t.Fatalf("%+v: request %d has id %d, key %s and size %d, want %+v",
					o, i, id, got.Key(id), got.Size(i), r)
			}
		}
		falls := 1
		if len(kept) > 9001 {
			falls = 2
		}
		want := fmt.Sprintf("falls at %d of the requests, first at number %d,", falls, 3*builder.KeyBatch+1)
		if warnings := strings.Join(got.Reading().Warnings, "\n"); !strings.Contains(warnings, want) {
			t.Errorf("%+v: the warnings are %q, want %q", o, warnings, want)
		}
	}
}

func TestBatchesReportToTheWatcher(t *testing.T) {
	b := builder.New(builder.Options{}, builder.Purpose{})
	reports := 0
	b.Watch = func(int64) error {
		reports++
		return nil
	}
	const length, batches = 500, 200
	for range batches {
		if err := b.AddBatch(builder.NewBatch(length)); err != nil {
			t.Fatal(err)
		}
	}
	if want := length * batches / builder.RowsPerReport; reports != want {
		t.Errorf("%d reports, want %d", reports, want)
	}
}

func TestRunsOfBlocksEqualTheirKeysOneByOne(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var runs, keys strings.Builder
	for row := range 300 {
		// Some runs cross from the small keys to the large ones.
		first := random.IntN(5000) + row%3/2*(builder.SmallKeys-4000)
		count := 1 + random.IntN(1<<random.IntN(12))
		fmt.Fprintf(&runs, "%d %d 0 %d\n", first, count, row)
		for i := range count {
			fmt.Fprintln(&keys, first+i)
		}
	}
	for _, limit := range []int{0, 7777} {
		got, err := trace.Read(strings.NewReader(runs.String()), trace.Options{Format: "arc", Limit: limit})
		if err != nil {
			t.Fatal(err)
		}
		want, err := trace.Read(strings.NewReader(keys.String()), trace.Options{Limit: limit})
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got.IDs(), want.IDs()) {
			t.Errorf("with a limit of %d, the ids differ", limit)
		}
	}
}
