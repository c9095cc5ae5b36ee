package requests

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"sync"
)

// Frozen is a finished List. trace.Trace is defined as a Frozen, and so has none of its methods: only this module
// can convert a trace back, and reach its columns.
type Frozen struct {
	list            List
	fingerprintOnce sync.Once
	fingerprints    []string
}

// Freeze takes over a list, which must not be changed afterwards.
func Freeze(l *List) *Frozen { return &Frozen{list: *l} }

// List returns the requests, to be read only.
func (f *Frozen) List() *List { return &f.list }

// Subset returns the requests for the objects that keep accepts, in their order. The objects are numbered afresh.
func (f *Frozen) Subset(keep func(id uint32) bool) *Frozen {
	isKept := make([]bool, f.list.Objects)
	for id := range isKept {
		isKept[id] = keep(uint32(id))
	}
	var rows []uint32
	for i, id := range f.list.IDs {
		if isKept[id] {
			rows = append(rows, uint32(i))
		}
	}
	subset := f.list
	subset.pickRows(rows)
	subset.renumber()
	return Freeze(&subset)
}

// Fingerprints works out those of trace.Trace when they are first needed.
func (f *Frozen) Fingerprints() []string {
	f.fingerprintOnce.Do(func() { f.fingerprints = f.list.fingerprints() })
	return f.fingerprints
}

func (l *List) fingerprints() (hashes []string) {
	const block = 1024
	hash, done := crc64.New(crc64.MakeTable(crc64.ECMA)), 0
	var encoded []byte
	for _, fileHash := range l.FileHashes {
		hashes = append(hashes, fmt.Sprintf("file:%016x", fileHash))
	}
	// Requests that were generated come from no file.
	if l.FileHashes == nil {
		hashes = []string{fmt.Sprintf("file:%016x", 0)}
	}
	for length := min(block, len(l.IDs)); 0 < length && length <= len(l.IDs); length *= 2 {
		for ; done < length; done += block {
			encoded, _ = binary.Append(encoded[:0], binary.LittleEndian, l.IDs[done:min(done+block, length)])
			hash.Write(encoded)
		}
		hashes = append(hashes, fmt.Sprintf("%d:%016x", length, hash.Sum64()))
	}
	return hashes
}
